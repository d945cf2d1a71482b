//! Where little happens.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::tally::Tally;
use super::{Hotspot, NetTree};
use crate::region::PreparedRegion;
use crate::space::Window;
use crate::{Estimate, Level, Region};

/// How many of a level's cells are searched further, inside the region and again on its edge: as many as were
/// asked for, within this range. Along a thin region they would double with each level.
const SEARCHED: RangeInclusive<usize> = 2_048..=16_384;

impl NetTree<'_> {
    /// The `limit` largest cells that lie wholly in `within` and certainly hold at most `share` of all events:
    /// largest first, then emptiest. None lies in another such cell.
    ///
    /// Of several polygons, a cell must lie in one. If over 2,048 cells of a level are too full, or as many are on
    /// the region's edge, some may not be searched further, and smaller cells in them are then missed.
    ///
    /// ```
    /// use quadrat_summaries::{AspTree, BBox, Point};
    ///
    /// let tree = AspTree::from_iter([Point::from_lon_lat(10.75, 59.91)?]);
    /// let cold = tree.less(&AspTree::new()).coldspots(0.0, &BBox::GLOBE.into(), 3);
    /// assert_eq!(cold[0].cell.bbox().to_array(), [-180.0, -90.0, 0.0, 90.0]);
    /// assert_eq!((cold.len(), cold[0].count.upper), (3, 0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn coldspots(&self, share: f64, within: &Region, limit: usize) -> Vec<Hotspot> {
        if share.is_nan() || share < 0.0 {
            return Vec::new();
        }
        // 0.29 * 100 is a hair below 29, and a cell of 29 must not be missed for that.
        let at_most = (share * self.events() as f64 * (1.0 + 2.0 * f64::EPSILON)) as u64;
        let (prepared, extent) = (PreparedRegion::new(within), self.inserted.extent);
        let around = Window::new(within.bbox());
        let searched = limit.clamp(*SEARCHED.start(), *SEARCHED.end());

        let mut spots = Vec::new();
        // Lists the cell if it is cold, and otherwise tells whether one inside it could be.
        let sift = |tally: &mut Tally<'_>, spots: &mut Vec<Hotspot>| {
            let rect = tally.cell.rect();
            if !around.covers_some(rect) || !tally.enter(&prepared) {
                return false;
            }
            let used = rect.intersection(extent);
            if tally.is_covered && used.is_empty() {
                spots.push(Hotspot { cell: tally.cell, count: Estimate::exact(0.0) });
                return false;
            }
            if tally.is_covered && tally.upper() <= at_most {
                spots.push(tally.spot());
                return false;
            }
            let is_warm_throughout =
                used == rect && tally.inserted.above.saturating_sub(tally.deleted.lower()) > at_most;
            tally.cell.level() < Level::FINEST && !is_warm_throughout
        };
        let mut tallies = vec![Tally::root(self)];
        while !tallies.is_empty() && spots.len() < limit {
            tallies.retain_mut(|tally| sift(tally, &mut spots));
            // Apart, or the empty cells on a long edge would crowd out all others.
            let (inside, on_edge) = tallies.into_iter().partition(|tally| tally.is_covered);
            let open = [inside, on_edge].into_iter().flat_map(|tallies| emptiest(tallies, searched));
            tallies = open.flat_map(|tally| tally.quarters()).collect();
        }
        spots.sort_unstable_by(largest_then_emptiest);
        spots.truncate(limit);
        spots
    }
}

fn emptiest(mut tallies: Vec<Tally<'_>>, limit: usize) -> Vec<Tally<'_>> {
    if tallies.len() > limit {
        tallies.select_nth_unstable_by_key(limit, |tally| (tally.upper(), tally.cell));
        tallies.truncate(limit);
    }
    tallies
}

fn largest_then_emptiest(a: &Hotspot, b: &Hotspot) -> Ordering {
    let by_count = a.count.value.total_cmp(&b.count.value).then(a.count.upper.total_cmp(&b.count.upper));
    a.cell.level().cmp(&b.cell.level()).then(by_count).then(a.cell.cmp(&b.cell))
}
