//! Trees within trees, one axis at a time, so that a box's edge cuts few counters.

use super::cube::{Cube, Overlap};
use super::domain::{Domain, add_weight};
use super::partition::{Partition, ROOT};
use super::tally::Tally;
use super::{ParamsError, Rect, UpdateError};
use crate::Estimate;

/// Beyond this many inner trees for each point, a few points would fill the memory.
const COPIES_MAX: u64 = 1 << 16;

/// Weight by place, with bounds that are close for every box.
///
/// A tree over the first axis keeps, at each node, a tree over the other axes of the points that reached it.
/// It takes no removals, since nothing records which of those trees a point is in.
///
/// **Guarantee.** For any box, the bounds hold and are at most `epsilon * weight` apart.
///
/// **Cost.** Of the order of `bits^(2D - 1) / epsilon` nodes, and an insert updates up to `(bits + 1)^(D - 1)`
/// inner trees. Until the stream is longer than that size, a list of the points is smaller. So this suits two
/// or three dimensions, few bits and very long streams.
///
/// ```
/// use quadrat_summaries::streaming::{NestedTree, Rect};
///
/// // All traffic runs along one street. How much is north of it?
/// let mut traffic = NestedTree::<2>::new(0.05, 10)?;
/// (0..100_000).try_for_each(|i| traffic.insert([i % 1_024, 500], 1))?;
///
/// let north = traffic.count_in(Rect::new([3, 501], [1_000, 1_023])?);
/// assert!(north.lower == 0.0 && north.upper <= 5_000.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct NestedTree<const D: usize> {
    domain: Domain<D>,
    top: Layer,
    weight: u64,
    /// The weight when all layers were last unrefined.
    settled_at: u64,
}

impl<const D: usize> NestedTree<D> {
    /// An empty tree for coordinates below `2^bits`.
    ///
    /// # Errors
    ///
    /// As for [`Tree::new`](super::Tree::new); also if `(bits + 1)^(D - 1)` exceeds 65,536.
    pub fn new(epsilon: f64, bits: u32) -> Result<Self, ParamsError> {
        let domain = Domain::new(epsilon, bits)?;
        let copies = u64::from(bits + 1).saturating_pow(D as u32 - 1);
        if copies > COPIES_MAX {
            return Err(ParamsError::Nesting(copies));
        }
        Ok(Self { domain, top: Layer::new(D, bits), weight: 0, settled_at: 0 })
    }

    /// Adds `weight` at `point`.
    ///
    /// # Errors
    ///
    /// If `point` is off the grid, or the tree's weight would pass [`EVENTS_MAX`](crate::EVENTS_MAX).
    pub fn insert(&mut self, point: [u32; D], weight: u64) -> Result<(), UpdateError> {
        self.domain.require(point)?;
        self.weight = add_weight(self.weight, weight)?;
        let caps = self.caps();
        self.top.insert(&point, weight, &caps, self.domain.bits);
        // Inner trees that no point reaches must shrink too as the caps rise.
        if self.weight > 2 * self.settled_at {
            self.top.settle(&caps);
            self.settled_at = self.weight;
        }
        Ok(())
    }

    /// The weight inserted, exactly.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// The number of nodes in all layers. Visits every inner tree.
    pub fn nodes(&self) -> usize {
        self.top.size()
    }

    /// The weight in `rect`, edges included. The estimate is midway between the bounds.
    pub fn count_in(&self, rect: Rect<D>) -> Estimate {
        let Tally { lower, upper, .. } = self.top.tally_in(&rect.sides());
        Estimate::certain((lower as f64).midpoint(upper as f64), lower, upper)
    }

    /// Each axis gets an equal part of the error. In each tree that a box meets, it cuts at most two nodes
    /// a level, and goes on into the inner trees of as many.
    fn caps(&self) -> [u64; D] {
        let mut cap = (self.domain.epsilon * self.weight as f64) as u64 / D as u64;
        [(); D].map(|()| {
            cap /= u64::from(2 * self.domain.bits);
            cap
        })
    }
}

/// A tree over one axis. Its methods take the coordinates, caps or sides from that axis on.
#[derive(Debug, Clone)]
enum Layer {
    Outer(Box<Branch>),
    Last(Partition<1, u64>),
}

impl Layer {
    fn new(axes: usize, bits: u32) -> Self {
        match axes {
            1 => Self::Last(Partition::new(bits)),
            _ => Self::Outer(Box::new(Branch::new(Cube::root(bits), axes, bits))),
        }
    }

    fn insert(&mut self, point: &[u32], weight: u64, caps: &[u64], bits: u32) {
        match self {
            Self::Outer(root) => root.insert(point, weight, caps, bits),
            Self::Last(tree) => tree.insert([point[0]], weight, caps[0], |count| *count += weight),
        }
    }

    fn settle(&mut self, caps: &[u64]) {
        match self {
            Self::Outer(root) => root.settle(caps),
            Self::Last(tree) => tree.settle(caps[0]),
        }
    }

    fn tally_in(&self, sides: &[(u32, u32)]) -> Tally {
        match self {
            Self::Outer(root) => root.tally_in(sides),
            Self::Last(tree) => tree.tally_in(ROOT, &[sides[0]], 0),
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::Outer(root) => root.size(),
            Self::Last(tree) => tree.size(),
        }
    }
}

/// A node of an outer layer. Unlike a `Partition`'s, it is unrefined only together with all below it: a level
/// taken out of a path could not be put back, as its inner tree would lack the earlier points.
#[derive(Debug, Clone)]
struct Branch {
    interval: Cube<1>,
    own: u64,
    /// What this node and all below it hold, which is also what `inner` holds.
    total: u64,
    inner: Layer,
    /// None or two.
    halves: Vec<Branch>,
}

impl Branch {
    fn new(interval: Cube<1>, axes: usize, bits: u32) -> Self {
        Self { interval, own: 0, total: 0, inner: Layer::new(axes - 1, bits), halves: Vec::new() }
    }

    fn insert(&mut self, point: &[u32], weight: u64, caps: &[u64], bits: u32) {
        self.total += weight;
        self.inner.insert(&point[1..], weight, &caps[1..], bits);
        if self.halves.is_empty() {
            if self.interval.is_point() || self.total <= caps[0] {
                self.own += weight;
                return;
            }
            self.halves = [0, 1].map(|half| Self::new(self.interval.child(half), point.len(), bits)).into();
        }
        self.halves[self.interval.index_of([point[0]])].insert(point, weight, caps, bits);
    }

    fn settle(&mut self, caps: &[u64]) {
        if self.total <= caps[0] / 2 {
            (self.own, self.halves) = (self.total, Vec::new());
        }
        self.inner.settle(&caps[1..]);
        self.halves.iter_mut().for_each(|half| half.settle(caps));
    }

    fn tally_in(&self, sides: &[(u32, u32)]) -> Tally {
        match self.interval.overlap(&[sides[0]]) {
            Overlap::None => Tally::default(),
            Overlap::Whole => self.inner.tally_in(&sides[1..]),
            Overlap::Share(share) => {
                Tally::exact(self.own).part(share) + self.halves.iter().map(|half| half.tally_in(sides)).sum()
            }
        }
    }

    fn size(&self) -> usize {
        1 + self.inner.size() + self.halves.iter().map(Self::size).sum::<usize>()
    }
}
