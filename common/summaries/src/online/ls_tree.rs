//! The LS-tree: a stack of R-trees, each over a random half of the one below.

use std::iter::FusedIterator;

use super::rtree::{Item, Node};
use super::{Position, Range};
use crate::rng::Rng;

/// Items by position, which can be sampled from any range without replacement.
///
/// **Guarantee.** A query gives the items now in the range in a uniformly random order, so wherever it is
/// stopped it has given a uniform sample. The chance is over the tree's seed and the query's, so the items,
/// updates and range must not depend on either. Two queries of one tree start with much the same items, whatever
/// their seeds.
///
/// **Cost.** `k` samples read from `2k` to `4k` items, and the range's edge in each level that they reach. The
/// work comes in bursts, a level at a time. On average an item is cloned into two trees, and an update changes two.
///
/// ```
/// use quadrat_summaries::online::{LsTree, Position, Range};
///
/// // Which five of the sensors along the first kilometre shall we inspect?
/// let mut sensors = LsTree::new(1);
/// for number in 0..1_000 {
///     sensors.insert(Position::new([f64::from(number) * 10.0])?, number);
/// }
/// let stretch = Range::new([0.0], [1_000.0])?;
/// let chosen: Vec<_> = sensors.sample(stretch, 2).take(5).map(|item| item.payload).collect();
/// assert!(chosen.len() == 5 && chosen.iter().all(|&number| number <= 100));
/// assert_eq!(sensors.sample(stretch, 2).count(), 101);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct LsTree<const D: usize, T> {
    /// Level `i` has the items whose top level is at least `i`. Level 0 always exists.
    levels: Vec<Node<D, T>>,
    rng: Rng,
}

/// The highest level that holds `item`. Each bit of its id is the coin for one level.
fn top_level<const D: usize, T>(item: &Item<D, T>) -> usize {
    item.id.trailing_zeros() as usize
}

impl<const D: usize, T: Clone> LsTree<D, T> {
    /// An empty tree, whose random choices follow from `seed`.
    pub fn new(seed: u64) -> Self {
        Self::load([], seed)
    }

    /// A tree of `items`. This is faster than inserting them, and gives tighter nodes.
    pub fn load(items: impl IntoIterator<Item = (Position<D>, T)>, seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        let mut items = Item::numbered(items, &mut rng);
        let mut levels = Vec::new();
        while levels.is_empty() || !items.is_empty() {
            levels.push(Node::load(&mut items, &mut ()));
            items.retain(|item| top_level(item) >= levels.len());
        }
        Self { levels, rng }
    }

    /// Adds an item, even if there is an equal one.
    pub fn insert(&mut self, position: Position<D>, payload: T) {
        let item = Item { position, payload, id: self.rng.next() };
        let top = top_level(&item);
        self.levels.resize_with(self.levels.len().max(top + 1), Node::empty);
        for level in &mut self.levels[1..=top] {
            level.insert(item.clone(), &mut ());
        }
        self.levels[0].insert(item, &mut ());
    }

    /// Removes one item with this position and payload, and says whether there was one.
    ///
    /// May look at every item that has the position.
    pub fn remove(&mut self, position: Position<D>, payload: &T) -> bool
    where
        T: PartialEq,
    {
        let Some(item) = self.levels[0].remove(position, |item| item.payload == *payload, &mut ()) else {
            return false;
        };
        for level in &mut self.levels[1..=top_level(&item)] {
            level.remove(position, |copy| copy.id == item.id, &mut ());
        }
        true
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.levels[0].size
    }

    /// Whether there are no items.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The items of `range` in a random order. `seed` may equal the tree's.
    pub fn sample(&self, range: Range<D>, seed: u64) -> LsSamples<'_, D, T> {
        LsSamples { unread: &self.levels, range, rng: Rng::new(seed).fork(), pool: Vec::new() }
    }

    /// Every item in `range` once, in no useful order.
    pub fn report(&self, range: Range<D>) -> impl Iterator<Item = &Item<D, T>> {
        self.levels[0].report(range)
    }

    /// The number of items in `range`, exactly. Visits only the nodes on its edge.
    pub fn count(&self, range: Range<D>) -> usize {
        self.levels[0].count(&range)
    }
}

/// Samples without replacement from a range, made by [`LsTree::sample`].
#[derive(Debug, Clone)]
pub struct LsSamples<'a, const D: usize, T> {
    unread: &'a [Node<D, T>],
    range: Range<D>,
    rng: Rng,
    /// What is left of the last level read.
    pool: Vec<&'a Item<D, T>>,
}

impl<const D: usize, T> LsSamples<'_, D, T> {
    /// Pools the range's items in the highest unread level. None, if all are read.
    fn read_level(&mut self) -> Option<()> {
        let (level, below) = self.unread.split_last()?;
        self.unread = below;
        for (items, inside) in level.leaves(self.range) {
            let mut kept = self.pool.len();
            self.pool.extend(items);
            // Half the items were given from a higher level, so a branch here would be guessed wrong as often.
            for item in items {
                let is_new = top_level(item) == below.len();
                self.pool[kept] = item;
                kept += usize::from(is_new & (inside || self.range.holds(item.position)));
            }
            self.pool.truncate(kept);
        }
        Some(())
    }
}

impl<'a, const D: usize, T> Iterator for LsSamples<'a, D, T> {
    type Item = &'a Item<D, T>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.pool.is_empty() {
            self.read_level()?;
        }
        Some(self.pool.swap_remove(self.rng.below(self.pool.len())))
    }
}

impl<const D: usize, T> FusedIterator for LsSamples<'_, D, T> {}
