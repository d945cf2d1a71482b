//! Cells of any level that are hot in their own right.

use super::hotspots::fullest_first;
use super::tally::{Known, Tally};
use super::{Hotspot, NetTree, ShareError};
use crate::region::PreparedRegion;
use crate::{Estimate, Level, Region};

impl NetTree<'_> {
    /// The cells of any level that touch `within` and may hold `share` of all events once the listed cells inside
    /// them are taken out, fullest first.
    ///
    /// Each `count` is that remainder, within the region or not, with certain bounds. No cell whose remainder
    /// reaches the share is missed. Each cell taken out can widen the bounds by `epsilon * events`.
    ///
    /// # Errors
    ///
    /// If `share` does not exceed [`epsilon`](Self::epsilon).
    ///
    /// ```
    /// use quadrat_summaries::{AspTree, BBox, Point};
    ///
    /// let station = Point::from_lon_lat(10.75, 59.91)?;
    /// let street = (0..40).map(|i| Point::from_lon_lat(10.70 + f64::from(i) * 1e-4, 59.92));
    /// let tree: AspTree = street.chain([Ok(station); 60]).collect::<Result<_, _>>()?;
    ///
    /// let hot = tree.less(&AspTree::new()).hierarchical_hotspots(0.4, &BBox::GLOBE.into())?;
    /// assert_eq!([hot[0].count.value, hot[1].count.value], [60.0, 40.0]);
    /// assert!(hot.len() == 2 && hot[0].cell.level() > hot[1].cell.level());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn hierarchical_hotspots(&self, share: f64, within: &Region) -> Result<Vec<Hotspot>, ShareError> {
        let at_least = self.hot_count(share)?;
        let mut search = HeavyHitters { at_least, prepared: PreparedRegion::new(within), spots: Vec::new() };
        search.visit(&mut Tally::root(self));
        search.spots.sort_unstable_by(fullest_first);
        Ok(search.spots)
    }
}

/// What is left of a cell without the listed cells in it.
#[derive(Clone, Copy, Default)]
struct Rest {
    inserted: Left,
    deleted: Left,
    expected: f64,
    is_holed: bool,
}

/// Of the events that one tree has in a cell, those that are certainly left, and those that may be.
#[derive(Clone, Copy, Default)]
struct Left {
    certain: u64,
    possible: u64,
}

impl Left {
    fn all(known: &Known<'_>) -> Self {
        Self { certain: known.lower(), possible: known.lower() }
    }

    /// From the quarters, and the count that the cell holds itself, which may lie in a listed cell.
    fn sum(quarters: [Self; 4], own: u64) -> Self {
        let add = |sum: Self, left: Self| Self {
            certain: sum.certain + left.certain,
            possible: sum.possible + left.possible,
        };
        quarters.into_iter().fold(Self { certain: 0, possible: own }, add)
    }
}

struct HeavyHitters<'a> {
    at_least: f64,
    prepared: PreparedRegion<'a>,
    spots: Vec<Hotspot>,
}

impl HeavyHitters<'_> {
    fn visit(&mut self, tally: &mut Tally<'_>) -> Rest {
        let (inserted, deleted) = (tally.inserted, tally.deleted);
        let mut rest = Rest {
            inserted: Left::all(&inserted),
            deleted: Left::all(&deleted),
            expected: tally.expected,
            is_holed: false,
        };
        if inserted.inside.is_none()
            || (inserted.upper() as f64) < self.at_least
            || !tally.enter(&self.prepared)
        {
            return rest;
        }
        // On the region's edge, a level that is skipped might be the last to touch it.
        if tally.is_covered {
            tally.narrow(Level::FINEST);
        }
        if tally.cell.level() < Level::FINEST {
            let mut quarters = tally.quarters();
            let rests = quarters.each_mut().map(|quarter| self.visit(quarter));
            if rests.iter().any(|rest| rest.is_holed) {
                let below = &quarters[0];
                rest = Rest {
                    inserted: Left::sum(
                        rests.map(|rest| rest.inserted),
                        below.inserted.above - inserted.above,
                    ),
                    deleted: Left::sum(rests.map(|rest| rest.deleted), below.deleted.above - deleted.above),
                    expected: rests.iter().map(|rest| rest.expected).sum(),
                    is_holed: true,
                };
            }
        }
        let upper = (rest.inserted.possible + inserted.above).saturating_sub(rest.deleted.certain);
        if (upper as f64) < self.at_least {
            return rest;
        }
        let lower = rest.inserted.certain.saturating_sub(rest.deleted.possible + deleted.above);
        self.spots.push(Hotspot { cell: tally.cell, count: Estimate::certain(rest.expected, lower, upper) });
        Rest { is_holed: true, ..Rest::default() }
    }
}
