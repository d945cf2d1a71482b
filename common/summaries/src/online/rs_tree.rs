//! The RS-tree: one R-tree, with samples of each large subtree kept at its top.

use super::buffers::Buffers;
use super::rtree::{Item, Node};
use super::{Position, Range, RsSamples};
use crate::rng::Rng;

/// Items by position, which can be sampled from any range with replacement.
///
/// **Guarantee.** The samples of one query are independent, and uniform over the items now in the range. The
/// chance is over the tree's seed and the query's, so the items, updates and range must not depend on either.
/// Two queries of one tree read the same buffers, and are not independent whatever their seeds.
///
/// **Cost.** A sample takes constant time on average, on top of reading 256 buffered items for each node on the
/// range's edge that the query gets past. An update walks one path, and a removal scans the buffers on it.
/// Buffers hold clones, about 0.3 for each item after a load, so keep payloads small.
///
/// ```
/// use quadrat_summaries::online::{Position, Range, RsTree};
///
/// // A reading rises by 10 for each degree east. What is its average from 10° to 11°?
/// let mut readings = RsTree::new(1);
/// for i in 0..50_000 {
///     let (lon, lat) = (f64::from(i % 500) / 25.0, 59.0 + f64::from(i / 500) / 100.0);
///     readings.insert(Position::new([lon, lat])?, 10.0 * lon);
/// }
/// let district = Range::new([10.0, 59.0], [11.0, 60.0])?;
/// let sum: f64 = readings.sample(district, 2).take(1_000).map(|item| item.payload).sum();
/// assert!((sum / 1_000.0 - 105.0).abs() < 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct RsTree<const D: usize, T> {
    root: Node<D, T>,
    buffers: Buffers,
}

impl<const D: usize, T: Clone> RsTree<D, T> {
    /// An empty tree, whose random choices follow from `seed`.
    pub fn new(seed: u64) -> Self {
        Self::load([], seed)
    }

    /// A tree of `items`. This is faster than inserting them, and gives tighter nodes.
    pub fn load(items: impl IntoIterator<Item = (Position<D>, T)>, seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        let mut items = Item::numbered(items, &mut rng);
        let mut buffers = Buffers { rng };
        Self { root: Node::load(&mut items, &mut buffers), buffers }
    }

    /// Adds an item, even if there is an equal one.
    pub fn insert(&mut self, position: Position<D>, payload: T) {
        self.root.insert(Item { position, payload, id: self.buffers.rng.next() }, &mut self.buffers);
    }

    /// Removes one item with this position and payload, and says whether there was one.
    ///
    /// May look at every item that has the position.
    pub fn remove(&mut self, position: Position<D>, payload: &T) -> bool
    where
        T: PartialEq,
    {
        self.root.remove(position, |item| item.payload == *payload, &mut self.buffers).is_some()
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.root.size
    }

    /// Whether there are no items.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Random items of `range`, without end unless it is empty. `seed` may equal the tree's.
    pub fn sample(&self, range: Range<D>, seed: u64) -> RsSamples<'_, D, T> {
        RsSamples::new(&self.root, range, Rng::new(seed).fork())
    }

    /// Every item in `range` once, in no useful order.
    pub fn report(&self, range: Range<D>) -> impl Iterator<Item = &Item<D, T>> {
        self.root.report(range)
    }

    /// The number of items in `range`, exactly. Visits only the nodes on its edge.
    pub fn count(&self, range: Range<D>) -> usize {
        self.root.count(&range)
    }

    #[doc(hidden)]
    pub fn root(&self) -> &Node<D, T> {
        &self.root
    }
}
