//! The tree of a stream's latest points.

use super::domain::Domain;
use super::histogram::Histograms;
use super::partition::Partition;
use super::query::View;
use super::{Hotspot, ParamsError, QueryError, Rect, UpdateError};
use crate::{EVENTS_MAX, Estimate};

/// Expired buckets are cleared this often in a window's length. Answers never count them, so a rarer sweep
/// costs only memory.
const SWEEPS_PER_WINDOW: u64 = 8;

/// A [`Tree`](super::Tree) of the latest `window` units of weight: the latest `window` points, if each weighs
/// 1. The oldest point may be partly in the window.
///
/// **Guarantee.** Bounds always hold. For a cube of the grid, and for a rank in one dimension, they are apart
/// by at most `epsilon` of the window's weight plus `slack` of the true answer.
///
/// **Cost.** At most `9 / 8 + slack` times the nodes that a `Tree` may have. Each counter is a histogram of
/// the order of `log(weight) / slack` buckets, at 24 bytes each. A query reads all those in its box.
///
/// ```
/// use quadrat_summaries::streaming::WindowTree;
///
/// // Where is the crowd now? It stood at one gate, then moved to another.
/// let mut latest = WindowTree::<2>::new(0.01, 10, 5_000, 0.1)?;
/// (0..50_000).try_for_each(|_| latest.insert([100, 100], 1))?;
/// (0..5_000).try_for_each(|_| latest.insert([900, 40], 1))?;
///
/// let crowds = latest.hotspots(10, 0.05)?;
/// assert_eq!((crowds.len(), crowds[0].cube.low()), (1, [900, 40]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct WindowTree<const D: usize> {
    domain: Domain<D>,
    partition: Partition<D, Histograms>,
    window: u64,
    slack: f64,
    /// The weight so far, which serves as the clock.
    now: u64,
    swept_at: u64,
}

impl<const D: usize> WindowTree<D> {
    /// An empty tree for coordinates below `2^bits`.
    ///
    /// # Errors
    ///
    /// As for [`Tree::new`](super::Tree::new); also unless `window` is from 1 to [`EVENTS_MAX`], and `slack` is
    /// above 0 and at most 1.
    pub fn new(epsilon: f64, bits: u32, window: u64, slack: f64) -> Result<Self, ParamsError> {
        let domain = Domain::new(epsilon, bits)?;
        if !(1..=EVENTS_MAX).contains(&window) {
            Err(ParamsError::Window(window))
        } else if slack > 0.0 && slack <= 1.0 {
            Ok(Self { domain, partition: Partition::new(bits), window, slack, now: 0, swept_at: 0 })
        } else {
            Err(ParamsError::Slack(slack))
        }
    }

    /// Adds `weight` at `point`. Once the window is full, as much of the oldest weight leaves it.
    ///
    /// # Errors
    ///
    /// If `point` is off the grid, or the weight that has passed through the window would overflow a `u64`.
    pub fn insert(&mut self, point: [u32; D], weight: u64) -> Result<(), UpdateError> {
        self.domain.require(point)?;
        let kept = weight.min(self.window);
        if kept == 0 {
            return Ok(());
        }
        self.now = self.now.checked_add(kept).ok_or(UpdateError::TooHeavy(weight))?;
        let (cap, expired) = (self.domain.cap(self.weight()), self.expired());
        if expired > 0 && self.now - self.swept_at > self.window / SWEEPS_PER_WINDOW {
            self.partition.sweep(cap, |counter| counter.expire(expired));
            self.swept_at = self.now;
        }
        self.partition.insert(point, kept, cap, |counter| counter.add(self.now, kept, self.slack));
        Ok(())
    }

    /// The weight in the window, exactly.
    pub fn weight(&self) -> u64 {
        self.now.min(self.window)
    }

    /// The number of nodes, empty leaves included.
    pub fn nodes(&self) -> usize {
        self.partition.size()
    }

    /// The number of buckets in all the nodes' histograms. Visits every node.
    pub fn buckets(&self) -> usize {
        self.partition.counters().map(|(_, counter)| counter.size()).sum()
    }

    /// The window's weight in `rect`, edges included.
    pub fn count_in(&self, rect: Rect<D>) -> Estimate {
        self.view().count_in(rect)
    }

    /// The window's weight that is at or below `point` on every axis.
    pub fn rank(&self, point: [u32; D]) -> Estimate {
        self.view().rank(point)
    }

    /// The cubes of `level` that may hold `share` of the window, fullest first.
    ///
    /// No cube that holds that share is missed, and none listed has under `(share - epsilon) / (1 + slack)`.
    ///
    /// # Errors
    ///
    /// If `level` exceeds `bits`, or `share` does not exceed `epsilon`.
    pub fn hotspots(&self, level: u32, share: f64) -> Result<Vec<Hotspot<D>>, QueryError> {
        self.view().hotspots(level, share, self.domain.epsilon)
    }

    fn expired(&self) -> u64 {
        self.now - self.weight()
    }

    fn view(&self) -> View<'_, D, Histograms> {
        let (weight, expired) = (self.weight(), self.expired());
        View { partition: &self.partition, domain: &self.domain, weight, expired }
    }
}

impl WindowTree<1> {
    /// The lowest coordinate that has `share` of the window at or below it.
    ///
    /// The bounds are certain, and the estimate's rank is off by at most `epsilon + slack` of the window.
    ///
    /// # Errors
    ///
    /// If `share` is outside 0 to 1, or the tree is empty.
    pub fn quantile(&self, share: f64) -> Result<Estimate, QueryError> {
        self.view().quantile(share)
    }
}
