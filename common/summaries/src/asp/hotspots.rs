//! Which cells hold a given share of the events.

use std::cmp::Ordering;

use super::{AspTree, NetTree};
use crate::{BBox, Cell, Estimate, Level, Region};

/// A cell, and the number of events in it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hotspot {
    /// The cell that holds the events.
    pub cell: Cell,
    /// The number of events. The bounds are certain, and for a whole cell at most `epsilon * events` apart.
    pub count: Estimate,
}

/// A share too small for the tree to list every cell that reaches it.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error(
    "share {share} must exceed the tree's epsilon, {epsilon}; ask for a larger share, or build a finer tree"
)]
#[non_exhaustive]
pub struct ShareError {
    /// What was asked for.
    pub share: f64,
    /// What the tree keeps.
    pub epsilon: f64,
}

impl AspTree {
    /// The cells of `level` that touch `within` and may hold `share` of all events, fullest first.
    ///
    /// No cell that holds that share is missed, and none listed holds less than `share - epsilon`.
    ///
    /// # Errors
    ///
    /// If `share` does not exceed the tree's [`epsilon`](Self::epsilon).
    ///
    /// ```
    /// use quadrat_summaries::{AspTree, BBox, Level, Point};
    ///
    /// let station = Point::from_lon_lat(-0.1246, 51.5308)?;
    /// let elsewhere = (0..700).map(|i| Point::from_lon_lat(f64::from(i) / 10.0, 45.0));
    /// let tree: AspTree = elsewhere.chain([Ok(station); 300]).collect::<Result<_, _>>()?;
    ///
    /// let hot = tree.hotspots(Level::nearest(500.0), 0.05, BBox::GLOBE)?;
    /// assert_eq!((hot.len(), hot[0].count.value), (1, 300.0));
    /// assert!(hot[0].cell.bbox().contains(station));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn hotspots(&self, level: Level, share: f64, within: BBox) -> Result<Vec<Hotspot>, ShareError> {
        self.net().hotspots(level, share, &within.into())
    }
}

impl NetTree<'_> {
    /// As [`AspTree::hotspots`], with the same guarantee for net counts.
    ///
    /// # Errors
    ///
    /// If `share` does not exceed [`epsilon`](Self::epsilon).
    pub fn hotspots(&self, level: Level, share: f64, within: &Region) -> Result<Vec<Hotspot>, ShareError> {
        let mut spots = self.cells_reaching(self.hot_count(share)?, level, within);
        // A coarser leaf holds at most epsilon, and gets here only by rounding.
        spots.retain(|spot| spot.cell.level() == level);
        spots.sort_unstable_by(fullest_first);
        Ok(spots)
    }

    /// The count from which a cell holds `share` of the events: always above zero.
    pub(super) fn hot_count(&self, share: f64) -> Result<f64, ShareError> {
        let epsilon = self.epsilon();
        if share.partial_cmp(&epsilon) != Some(Ordering::Greater) {
            return Err(ShareError { share, epsilon });
        }
        // 0.07 * 100 is a hair above 7, and a cell of seven must not be missed for that.
        Ok((share * self.events().max(1) as f64 * (1.0 - 2.0 * f64::EPSILON)).max(1.0))
    }
}

pub(super) fn fullest_first(a: &Hotspot, b: &Hotspot) -> Ordering {
    b.count.value.total_cmp(&a.count.value).then(a.cell.cmp(&b.cell))
}
