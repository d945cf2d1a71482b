//! The shape of a tree: refining it where weight arrives, and unrefining it where little is left.
//!
//! A node has no children or `2^D`. They are the halves of its own cube or, once unrefining has taken out the
//! levels between, of a smaller cube inside it. Two rules hold after every change, for the `cap` passed in:
//!
//! - No node but a single point holds more than `cap` itself. That bounds the error.
//! - A node with at most one branching child holds, with its children, over half of `cap`. That bounds
//!   the size.

use std::collections::BTreeSet;
use std::mem::take;
use std::num::NonZeroUsize;
use std::ops::Range;

use super::cube::Cube;
use super::tally::Counter;

pub(super) const ROOT: usize = 0;

#[derive(Debug, Clone)]
pub(super) struct Node<const D: usize, C> {
    pub cube: Cube<D>,
    pub counter: C,
    /// What this node and all below it hold.
    pub total: u64,
    /// The root is its own parent.
    parent: usize,
    /// Siblings lie side by side.
    first_child: Option<NonZeroUsize>,
    /// The key under which the node is in the queue, if it is.
    queued: u64,
}

impl<const D: usize, C: Counter> Node<D, C> {
    fn leaf(cube: Cube<D>, parent: usize) -> Self {
        Self { cube, counter: C::default(), total: 0, parent, first_child: None, queued: 0 }
    }

    pub fn children(&self) -> Range<usize> {
        self.first_child.map_or(0..0, |first| first.get()..first.get() + (1 << D))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Partition<const D: usize, C> {
    nodes: Vec<Node<D, C>>,
    /// Where unrefining left room for a set of siblings.
    vacant: Vec<usize>,
    /// The nodes that could be unrefined, lightest first. A key may lag behind a rise, so that most inserts
    /// never touch the queue.
    queue: BTreeSet<(u64, usize)>,
}

impl<const D: usize, C: Counter> Partition<D, C> {
    pub fn new(bits: u32) -> Self {
        Self { nodes: vec![Node::leaf(Cube::root(bits), ROOT)], vacant: Vec::new(), queue: BTreeSet::new() }
    }

    pub fn size(&self) -> usize {
        self.nodes.len() - (self.vacant.len() << D)
    }

    pub fn node(&self, at: usize) -> &Node<D, C> {
        &self.nodes[at]
    }

    /// Every counter with its cube, and some empty ones that are no longer in the tree.
    pub fn counters(&self) -> impl Iterator<Item = (Cube<D>, &C)> {
        self.nodes.iter().map(|node| (node.cube, &node.counter))
    }

    /// Finds or makes a counter around `point` with room for `weight`, and lets `add` put it there.
    pub fn insert(&mut self, point: [u32; D], weight: u64, cap: u64, add: impl FnOnce(&mut C)) {
        let mut at = ROOT;
        loop {
            while let Some(child) = self.child_around(at, point) {
                self.nodes[at].total += weight;
                at = child;
            }
            let node = &mut self.nodes[at];
            if node.cube.is_point() || node.counter.held() + weight <= cap {
                node.total += weight;
                add(&mut node.counter);
                return self.settle(cap);
            }
            self.refine(at);
        }
    }

    /// Lets `expire` lower every counter.
    pub fn sweep(&mut self, cap: u64, expire: impl Fn(&mut C)) {
        self.sweep_below(ROOT, &expire);
        self.settle(cap);
    }

    /// Unrefines every node that is too light for `cap`.
    pub fn settle(&mut self, cap: u64) {
        while let Some(&(_, at)) = self.queue.first().filter(|&&(key, _)| key <= cap / 2) {
            if self.key(at).is_some_and(|key| key <= cap / 2) {
                self.unrefine(at);
                self.requeue(self.nodes[at].parent);
            }
            self.requeue(at);
        }
    }

    fn child_around(&self, at: usize, point: [u32; D]) -> Option<usize> {
        let first = self.nodes[at].first_child?.get();
        // The first child shares its low corner with the cube that the children fill.
        let Cube { low, height } = self.nodes[first].cube;
        let filled = Cube { low, height: height + 1 };
        filled.contains(point).then(|| first + filled.index_of(point))
    }

    /// Gives the node its own halves as children. Any that it had move into the half around them.
    fn refine(&mut self, at: usize) {
        let (cube, former) = (self.nodes[at].cube, self.nodes[at].children());
        let halves = (0..1 << D).map(|index| Node::leaf(cube.child(index), at));
        let first = self.vacant.pop().unwrap_or(self.nodes.len());
        if first == self.nodes.len() {
            self.nodes.extend(halves);
        } else {
            self.nodes[first..].iter_mut().zip(halves).for_each(|(node, half)| *node = half);
        }
        self.adopt(at, first..first + (1 << D));
        if !former.is_empty() {
            let heir = first + cube.index_of(self.nodes[former.start].cube.low);
            self.nodes[heir].total = former.clone().map(|child| self.nodes[child].total).sum();
            self.adopt(heir, former);
            self.requeue(heir);
        }
        self.requeue(at);
    }

    /// Folds the children into the node, which takes over the one set of grandchildren that there may be.
    fn unrefine(&mut self, at: usize) {
        let children = self.nodes[at].children();
        self.vacant.push(children.start);
        let mut grandchildren = 0..0;
        for child in children {
            let counter = take(&mut self.nodes[child].counter);
            self.nodes[at].counter.absorb(counter);
            if self.nodes[child].first_child.is_some() {
                grandchildren = self.nodes[child].children();
                self.nodes[child].first_child = None;
                self.requeue(child);
            }
        }
        self.adopt(at, grandchildren);
    }

    fn adopt(&mut self, parent: usize, children: Range<usize>) {
        self.nodes[parent].first_child = NonZeroUsize::new(children.start);
        self.nodes[children].iter_mut().for_each(|child| child.parent = parent);
    }

    /// What the node would hold once unrefined, if its shape allows that.
    fn key(&self, at: usize) -> Option<u64> {
        let (node, children) = (&self.nodes[at], &self.nodes[self.nodes[at].children()]);
        let branching = children.iter().filter(|child| child.first_child.is_some()).count();
        (!children.is_empty() && branching <= 1)
            .then(|| children.iter().chain([node]).map(|node| node.counter.held()).sum())
    }

    fn requeue(&mut self, at: usize) {
        self.queue.remove(&(self.nodes[at].queued, at));
        if let Some(key) = self.key(at) {
            self.nodes[at].queued = key;
            self.queue.insert((key, at));
        }
    }

    fn sweep_below(&mut self, at: usize, expire: &impl Fn(&mut C)) -> u64 {
        let below: u64 = self.nodes[at].children().map(|child| self.sweep_below(child, expire)).sum();
        let node = &mut self.nodes[at];
        expire(&mut node.counter);
        node.total = below + node.counter.held();
        if node.first_child.is_some() {
            self.requeue(at);
        }
        self.nodes[at].total
    }
}

impl<const D: usize> Partition<D, u64> {
    /// Takes `weight` from the counters around `point`, or returns what they hold if that is less.
    ///
    /// The smallest cubes give first. If the point was counted higher up, the one that loses its place is
    /// inside that higher cube too and takes over the point's, so bounds stay true.
    pub fn remove(&mut self, point: [u32; D], weight: u64, cap: u64) -> Result<(), u64> {
        let (mut at, mut held) = (ROOT, self.nodes[ROOT].counter);
        while let Some(child) = self.child_around(at, point) {
            (at, held) = (child, held + self.nodes[child].counter);
        }
        if held < weight {
            return Err(held);
        }
        let (mut taken, mut child_gave) = (0, false);
        loop {
            let node = &mut self.nodes[at];
            let given = node.counter.min(weight - taken);
            taken += given;
            node.counter -= given;
            node.total -= taken;
            if given > 0 || child_gave {
                self.requeue(at);
            }
            if at == ROOT {
                self.settle(cap);
                return Ok(());
            }
            (at, child_gave) = (self.nodes[at].parent, given > 0);
        }
    }
}
