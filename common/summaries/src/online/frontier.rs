//! A query of an RS-tree: a frontier of subtrees that moves down only where their buffers run out.
//!
//! Every draw is uniform over a set that includes the whole range, and uses a sample that no earlier draw has
//! read. So the draws that land in the range are uniform and independent, however the frontier has moved.

use std::array::from_fn;
use std::iter::FusedIterator;
use std::{ops, slice};

use super::Range;
use super::alias::Alias;
use super::rtree::{Content, Item, Node};
use super::size::SizeEstimator;
use crate::Estimate;
use crate::rng::Rng;

/// Draws made at a time: enough to keep the memory busy, and few enough to waste when the caller stops.
const BATCH_DRAWS: usize = u128::BITS as usize;

/// Samples with replacement from a range, made by [`RsTree::sample`](super::RsTree::sample).
///
/// Ends only if the range holds nothing, so stop it with `take` or `break`.
#[derive(Debug, Clone)]
pub struct RsSamples<'a, const D: usize, T> {
    range: Range<D>,
    rng: Rng,
    /// Every node reached so far. Siblings are adjacent.
    visits: Vec<Visit<'a, D, T>>,
    /// Indexes of disjoint visits that together hold the range.
    frontier: Vec<usize>,
    table: Alias,
    /// Steps that a newer frontier would have saved. Once they have cost as much as renewing it, we do.
    detours: usize,
    batch: Vec<&'a Item<D, T>>,
    /// A bit for each draw of the batch that is in the range, and not yet handed out.
    accepted: u128,
}

#[derive(Debug, Clone)]
struct Visit<'a, const D: usize, T> {
    node: &'a Node<D, T>,
    /// What the visit counts for in its parent or in the table.
    weight: usize,
    inside: bool,
    unread: slice::Iter<'a, Item<D, T>>,
    below: Below<'a, D, T>,
}

#[derive(Debug, Clone)]
enum Below<'a, const D: usize, T> {
    Unseen,
    /// The visits to the children that meet the range.
    Children(ops::Range<usize>),
    /// A leaf's items, less those outside the range.
    Sifted(Box<[&'a Item<D, T>]>),
}

impl<'a, const D: usize, T> RsSamples<'a, D, T> {
    pub(super) fn new(root: &'a Node<D, T>, range: Range<D>, rng: Rng) -> Self {
        let mut samples = Self {
            range,
            rng,
            visits: Vec::new(),
            frontier: Vec::new(),
            table: Alias::default(),
            detours: 0,
            batch: Vec::with_capacity(BATCH_DRAWS),
            accepted: 0,
        };
        samples.frontier = samples.reach(slice::from_ref(root)).collect();
        samples.renew();
        samples
    }

    /// How many items the range holds, judged from the frontier. It tightens as more samples are drawn.
    ///
    /// **Guarantee.** Subtrees inside the range count exactly, and those on its edge by the share of their
    /// unread samples that is in it. So the estimate is unbiased wherever sampling has stopped. The bounds hold
    /// for about 95% of seeds, or more. They are certain and equal once no buffer is left on the edge.
    ///
    /// **Cost.** Reads the buffer of each frontier node on the edge, or its children's if that is nearly used up.
    ///
    /// ```
    /// use quadrat_summaries::online::{Position, Range, RsTree};
    ///
    /// let readings = (0..100_000).map(|second| Ok((Position::new([f64::from(second)])?, ())));
    /// let tree = RsTree::load(readings.collect::<Result<Vec<_>, Box<dyn std::error::Error>>>()?, 1);
    /// let mut samples = tree.sample(Range::new([10_000.0], [69_999.0])?, 2);
    /// samples.nth(2_000);
    /// assert!((samples.range_size().value - 60_000.0).abs() < 1_000.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn range_size(&self) -> Estimate {
        let mut tally = SizeEstimator::default();
        for index in self.lowest() {
            // The samples already read decided when the caller stopped, so counting them would overestimate.
            tally.add(self.visits[index].node, self.visits[index].unread.as_slice(), &self.range);
        }
        tally.estimate()
    }

    /// Starts visits to those of `nodes` that meet the range.
    fn reach(&mut self, nodes: &'a [Node<D, T>]) -> ops::Range<usize> {
        let (start, range) = (self.visits.len(), &self.range);
        self.visits.extend(nodes.iter().filter(|node| range.meets(&node.bounds)).map(|node| Visit {
            node,
            weight: node.size,
            inside: range.covers(&node.bounds),
            unread: node.buffer.iter(),
            below: Below::Unseen,
        }));
        start..self.visits.len()
    }

    /// The frontier, with each node that was opened replaced by its children.
    fn lowest(&self) -> Vec<usize> {
        let (mut pending, mut lowest) = (self.frontier.clone(), Vec::with_capacity(self.frontier.len()));
        while let Some(index) = pending.pop() {
            match &self.visits[index].below {
                Below::Children(children) => pending.extend(children.clone()),
                _ => lowest.push(index),
            }
        }
        lowest
    }

    fn renew(&mut self) {
        self.frontier = self.lowest();
        self.frontier.retain(|&index| {
            let visit = &mut self.visits[index];
            if let Below::Sifted(items) = &visit.below {
                visit.weight = items.len();
            }
            visit.weight > 0
        });
        self.table = Alias::new(&self.frontier, |index| self.visits[index].weight);
        self.detours = 0;
    }

    /// Draws until some draw lands in the range, or the frontier is gone.
    #[inline(never)]
    fn refill(&mut self) {
        while self.accepted == 0 {
            self.batch.clear();
            if self.detours >= self.frontier.len() {
                self.renew();
            }
            if self.frontier.is_empty() {
                return;
            }
            // Three short loops, as the processor overlaps the cache misses of each only if nothing waits on them.
            let picks: [_; BATCH_DRAWS] = from_fn(|_| self.table.pick(&mut self.rng));
            for index in picks {
                let item = self.draw(index);
                self.batch.extend(item);
            }
            self.accepted = self
                .batch
                .iter()
                .rfold(0, |bits, item| bits << 1 | u128::from(self.range.holds(item.position)));
        }
    }

    /// One draw from a visit's subtree. None, if it is already known to be outside the range.
    #[inline]
    fn draw(&mut self, mut index: usize) -> Option<&'a Item<D, T>> {
        loop {
            let visit = &mut self.visits[index];
            match visit.unread.next() {
                Some(item) => return Some(item),
                None => match &visit.node.content {
                    Content::Items(items) => return self.draw_from_leaf(index, items),
                    Content::Children(children) => index = self.descend(index, children)?,
                },
            }
        }
    }

    fn draw_from_leaf(&mut self, index: usize, items: &'a [Item<D, T>]) -> Option<&'a Item<D, T>> {
        let visit = &mut self.visits[index];
        let rank = self.rng.below(visit.weight);
        let item = match &visit.below {
            Below::Sifted(items) => items.get(rank).copied(),
            _ if visit.inside || self.range.holds(items[rank].position) => Some(&items[rank]),
            // The first miss rules out all the leaf's misses, which is what makes an empty range end.
            _ => {
                visit.below =
                    Below::Sifted(items.iter().filter(|item| self.range.holds(item.position)).collect());
                None
            }
        };
        self.detours += usize::from(item.is_none());
        item
    }

    /// Passes a draw on to a child, by size. None, if it falls to one that does not meet the range.
    fn descend(&mut self, index: usize, children: &'a [Node<D, T>]) -> Option<usize> {
        self.detours += 1;
        let mut reached = match &self.visits[index].below {
            Below::Children(reached) => reached.clone(),
            _ => {
                let reached = self.reach(children);
                self.visits[index].below = Below::Children(reached.clone());
                reached
            }
        };
        let (rank, mut passed) = (self.rng.below(self.visits[index].weight), 0);
        reached.find(|&child| {
            passed += self.visits[child].weight;
            rank < passed
        })
    }
}

impl<'a, const D: usize, T> Iterator for RsSamples<'a, D, T> {
    type Item = &'a Item<D, T>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.accepted == 0 {
            self.refill();
        }
        let item = *self.batch.get(self.accepted.trailing_zeros() as usize)?;
        self.accepted &= self.accepted - 1;
        Some(item)
    }
}

impl<const D: usize, T> FusedIterator for RsSamples<'_, D, T> {}
