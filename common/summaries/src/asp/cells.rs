//! Listing the cells of a level.

use super::tally::Tally;
use super::{Hotspot, NetTree};
use crate::region::PreparedRegion;
use crate::{Level, Region};

impl NetTree<'_> {
    /// Every cell of `level` that touches `within` and is known to hold an insertion, in the order of the grid.
    ///
    /// Where the tree of insertions ends above `level`, its leaf is listed instead. A cell that deletions have
    /// certainly emptied is left out. No two cells overlap, and over the globe their estimates add up to about
    /// the events.
    ///
    /// ```
    /// use quadrat_summaries::{AspTree, BBox, Level, Point};
    ///
    /// let (oslo, bergen) = (Point::from_lon_lat(10.75, 59.91)?, Point::from_lon_lat(5.32, 60.39)?);
    /// let (booked, cancelled) = (AspTree::from_iter([oslo, oslo, bergen]), AspTree::from_iter([bergen]));
    ///
    /// let cells = booked.less(&cancelled).cells(Level::nearest(500.0), &BBox::GLOBE.into());
    /// assert_eq!((cells.len(), cells[0].count.value), (1, 2.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cells(&self, level: Level, within: &Region) -> Vec<Hotspot> {
        self.cells_reaching(1.0, level, within)
    }

    /// The [`cells`](Self::cells) whose upper bound reaches `at_least`.
    pub(super) fn cells_reaching(&self, at_least: f64, level: Level, within: &Region) -> Vec<Hotspot> {
        let mut listing =
            Listing { at_least, level, prepared: PreparedRegion::new(within), spots: Vec::new() };
        listing.visit(&mut Tally::root(self));
        listing.spots
    }
}

struct Listing<'a> {
    at_least: f64,
    level: Level,
    prepared: PreparedRegion<'a>,
    spots: Vec<Hotspot>,
}

impl Listing<'_> {
    fn visit(&mut self, tally: &mut Tally<'_>) {
        // Not the net bound: stray deletions in one quarter would hide what another holds.
        if (tally.inserted.upper() as f64) < self.at_least
            || !tally.narrow(self.level)
            || !tally.enter(&self.prepared)
        {
            return;
        }
        let is_leaf =
            tally.inserted.inside.is_some_and(|inside| inside.is_leaf() && inside.cell() == tally.cell);
        if tally.cell.level() < self.level && !is_leaf {
            tally.quarters().iter_mut().for_each(|quarter| self.visit(quarter));
        } else if tally.upper() as f64 >= self.at_least {
            self.spots.push(tally.spot());
        }
    }
}
