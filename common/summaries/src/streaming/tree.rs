//! The tree of a whole stream, with weights and removals.

use super::domain::{Domain, add_weight};
use super::partition::{Partition, ROOT};
use super::query::View;
use super::{Hotspot, ParamsError, QueryError, Rect, UpdateError};
use crate::Estimate;

/// Weight by place on a grid of `D` dimensions, in a size that does not grow with the stream.
///
/// **Guarantee.** Bounds always hold. For a cube of the grid, and for a rank in one dimension, they are at
/// most `epsilon * n` apart, where `n` is all the weight ever inserted. Removals do not lower `n`: if up to
/// half the weight will be removed, halve `epsilon`. An interval has two ends, and so twice the width. In more
/// dimensions a box's edge may cut many cubes; a [`NestedTree`](super::NestedTree) caps that too.
///
/// **Cost.** At most `1 + 2^D * 8 * bits / epsilon` nodes, and usually under a quarter of that. A node takes
/// 56 bytes in two dimensions. An update walks down at most `bits` levels.
///
/// ```
/// use quadrat_summaries::streaming::{Rect, Tree};
///
/// // Which address sends a tenth of all bytes, and how many come from 10.0.0.0/8?
/// let mut bytes = Tree::<1>::new(0.01, 32)?;
/// for i in 0..10_000u32 {
///     bytes.insert([i.wrapping_mul(2_654_435_761) | 1 << 31], 100)?;
///     bytes.insert([0x0a00_0007], 25)?;
/// }
/// let heavy = bytes.hotspots(32, 0.1)?;
/// assert_eq!((heavy.len(), heavy[0].cube.low()), (1, [0x0a00_0007]));
///
/// let private = bytes.count_in(Rect::new([0x0a00_0000], [0x0aff_ffff])?);
/// assert!(private.holds(250_000.0) && private.upper - private.lower <= 12_500.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Tree<const D: usize> {
    pub(super) domain: Domain<D>,
    pub(super) partition: Partition<D, u64>,
    inserted: u64,
}

impl<const D: usize> Tree<D> {
    /// An empty tree for coordinates below `2^bits`.
    ///
    /// # Errors
    ///
    /// Unless `epsilon` is above 0 and below 1, `bits` is from 1 to 32, and `D` is from 1 to 12.
    pub fn new(epsilon: f64, bits: u32) -> Result<Self, ParamsError> {
        Ok(Self { domain: Domain::new(epsilon, bits)?, partition: Partition::new(bits), inserted: 0 })
    }

    /// Adds `weight` at `point`. Give 1 to count events.
    ///
    /// # Errors
    ///
    /// If `point` is off the grid, or the weight ever inserted would pass [`EVENTS_MAX`](crate::EVENTS_MAX).
    pub fn insert(&mut self, point: [u32; D], weight: u64) -> Result<(), UpdateError> {
        self.domain.require(point)?;
        self.inserted = add_weight(self.inserted, weight)?;
        self.partition.insert(point, weight, self.domain.cap(self.inserted), |count| *count += weight);
        Ok(())
    }

    /// Takes back `weight` that was inserted at `point`.
    ///
    /// # Errors
    ///
    /// If `point` is off the grid, or the tree can tell that it has less weight. It cannot always tell: a
    /// neighbour's weight then goes instead, and bounds may be off by that much. No count falls below zero.
    pub fn remove(&mut self, point: [u32; D], weight: u64) -> Result<(), UpdateError> {
        self.domain.require(point)?;
        let cap = self.domain.cap(self.inserted);
        self.partition.remove(point, weight, cap).map_err(|held| UpdateError::Absent { weight, held })
    }

    /// The weight inserted and not removed, exactly.
    pub fn weight(&self) -> u64 {
        self.partition.node(ROOT).total
    }

    /// The number of nodes, empty leaves included.
    pub fn nodes(&self) -> usize {
        self.partition.size()
    }

    /// The weight in `rect`, edges included. The estimate spreads each counter evenly over its cube.
    ///
    /// Visits only the nodes on the box's edge.
    pub fn count_in(&self, rect: Rect<D>) -> Estimate {
        self.view().count_in(rect)
    }

    /// The weight that is at or below `point` on every axis.
    pub fn rank(&self, point: [u32; D]) -> Estimate {
        self.view().rank(point)
    }

    /// The cubes of `level` that may hold `share` of the weight, fullest first. Level 0 is the whole grid, and
    /// level `bits` has single points, which in one dimension gives the frequent items.
    ///
    /// No cube that holds that share is missed, and none listed falls short by more than `epsilon * n`.
    ///
    /// # Errors
    ///
    /// If `level` exceeds `bits`, or `share` of the weight is no more than `epsilon * n`.
    pub fn hotspots(&self, level: u32, share: f64) -> Result<Vec<Hotspot<D>>, QueryError> {
        let inflation = if self.weight() == 0 { 1.0 } else { self.inserted as f64 / self.weight() as f64 };
        self.view().hotspots(level, share, self.domain.epsilon * inflation)
    }

    fn view(&self) -> View<'_, D, u64> {
        View { partition: &self.partition, domain: &self.domain, weight: self.weight(), expired: 0 }
    }
}

impl Tree<1> {
    /// The lowest coordinate that has `share` of the weight at or below it.
    ///
    /// The bounds are certain. They and the estimate are whole numbers, each within `epsilon * n` ranks of
    /// the true quantile.
    ///
    /// # Errors
    ///
    /// If `share` is outside 0 to 1, or the tree is empty.
    ///
    /// ```
    /// use quadrat_summaries::streaming::Tree;
    ///
    /// // What is the 99th percentile of these delays?
    /// let mut delays = Tree::<1>::new(0.001, 20)?;
    /// (1..=100_000).try_for_each(|micros| delays.insert([micros], 1))?;
    /// let slow = delays.quantile(0.99)?;
    /// assert!(slow.holds(99_000.0) && (slow.value - 99_000.0).abs() <= 100.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn quantile(&self, share: f64) -> Result<Estimate, QueryError> {
        self.view().quantile(share)
    }
}
