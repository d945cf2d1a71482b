//! Insertions less deletions.

use super::AspTree;
use super::tally::Tally;
use crate::{Cell, Estimate, Level, Region};

/// The events of one tree, less those of another that holds their deletions. Made by [`AspTree::less`].
///
/// **Guarantee.** A count's bounds run from the fewest insertions less the most deletions, to the most insertions
/// less the fewest deletions. They are certain, and never below zero: a place with more deletions than
/// insertions counts as empty. No grid cell's bounds lie further apart than `epsilon * events`. Counts may as
/// well be whole weights.
///
/// **Cost.** Nothing is copied. Deletions widen the bounds while they lessen the events, so
/// [`epsilon`](Self::epsilon) grows with their share.
///
/// ```
/// use quadrat_summaries::{AspTree, BBox, Point};
///
/// let (oslo, bergen) = (Point::from_lon_lat(10.75, 59.91)?, Point::from_lon_lat(5.32, 60.39)?);
/// let booked: AspTree = [oslo, oslo, oslo, bergen].into_iter().collect();
/// let cancelled: AspTree = [oslo].into_iter().collect();
///
/// let rides = booked.less(&cancelled);
/// let around_oslo = rides.count_in(&"10,59,11,60".parse::<BBox>()?.into());
/// assert_eq!((rides.events(), around_oslo.lower, around_oslo.upper), (3, 2.0, 2.0));
/// assert!(!rides.has_excess_deletions() && cancelled.less(&booked).has_excess_deletions());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct NetTree<'a> {
    pub(super) inserted: &'a AspTree,
    pub(super) deleted: Option<&'a AspTree>,
}

impl AspTree {
    /// This tree's events, less those of `deleted`.
    pub fn less<'a>(&'a self, deleted: &'a Self) -> NetTree<'a> {
        NetTree { inserted: self, deleted: Some(deleted) }
    }

    /// This tree's events, with no deletions.
    pub(crate) fn net(&self) -> NetTree<'_> {
        NetTree { inserted: self, deleted: None }
    }
}

impl NetTree<'_> {
    /// Insertions less deletions, exactly; 0 if there are more deletions.
    pub fn events(&self) -> u64 {
        self.inserted.events().saturating_sub(self.deleted.map_or(0, AspTree::events))
    }

    /// The smallest `epsilon` that the two trees keep together: finite, but above 1 if few events are left.
    /// Visits every cell.
    pub fn epsilon(&self) -> f64 {
        let doubt = self.inserted.heaviest_path() + self.deleted.map_or(0, AspTree::heaviest_path);
        doubt as f64 / self.events().max(1) as f64
    }

    /// Whether some cell certainly has more deletions than insertions. Visits the cells of the deletions.
    pub fn has_excess_deletions(&self) -> bool {
        let mut tallies = vec![Tally::root(self)];
        while let Some(tally) = tallies.pop() {
            if tally.deleted.lower() > tally.inserted.upper() {
                return true;
            }
            // Any cell in here could hold what the larger ones do.
            if tally.deleted.lower() > tally.inserted.above && tally.cell.level() < Level::FINEST {
                tallies.extend(tally.quarters());
            }
        }
        false
    }

    /// The number of events in `cell`, with the bounds that a list of cells would give it.
    pub fn count_of(&self, cell: Cell) -> Estimate {
        let mut tally = Tally::root(self);
        while tally.cell != cell {
            let quarter = tally.quarters().into_iter().find(|quarter| quarter.cell.contains(cell));
            tally = quarter.expect("one quarter of a cell holds each smaller cell in it");
        }
        tally.spot().count
    }

    /// The number of events in `region`, edges included, with certain bounds.
    ///
    /// The bounds differ by the insertions and deletions of the cells that the region's edges cut. The estimate
    /// spreads each leaf's count over its area, leaning towards its fuller neighbours.
    pub fn count_in(&self, region: &Region) -> Estimate {
        let inserted = self.inserted.count_in_region(region);
        self.deleted.map_or(inserted, |deleted| inserted.less(deleted.count_in_region(region)))
    }
}
