//! The fullest cells of a level, found without listing the rest.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::hotspots::fullest_first;
use super::tally::Tally;
use super::{AspTree, Hotspot, NetTree};
use crate::region::PreparedRegion;
use crate::{BBox, Level, Region};

/// A level suits the data when this many of its fullest cells hold no more than [`SUITED_SHARE`] of it.
const SUITED_CELLS: usize = 10;
const SUITED_SHARE: f64 = 0.25;
/// About 38 m. Finer cells than these would show a receiver's jitter rather than places.
const SUITED_LEVEL_MAX: u32 = 20;
/// Cells with less of the events are many, and seldom decide whether a level suits.
const SLIGHT_SHARE: f64 = 0.002;

impl AspTree {
    /// The `limit` cells of `level` that touch `within` and have the highest estimates, fullest first.
    ///
    /// Only cells known to hold an event take part. Any other holds at most `epsilon * events`.
    pub fn fullest(&self, level: Level, limit: usize, within: BBox) -> Vec<Hotspot> {
        self.net().fullest(level, limit, &within.into())
    }

    /// A level at which the fullest cells in `within` are worth looking at: the first whose ten fullest hold at
    /// most a quarter of the events there, but none so fine that the fullest holds a single event.
    pub fn suited_level(&self, within: BBox) -> Level {
        self.net().suited_level(&within.into())
    }
}

impl NetTree<'_> {
    /// As [`AspTree::fullest`], by net counts. A cell that deletions have certainly emptied is left out.
    pub fn fullest(&self, level: Level, limit: usize, within: &Region) -> Vec<Hotspot> {
        self.fullest_above(0.0, level, limit, &PreparedRegion::new(within))
    }

    /// As [`AspTree::suited_level`], by net counts.
    pub fn suited_level(&self, within: &Region) -> Level {
        let (events, prepared) = (self.count_in(within).value, PreparedRegion::new(within));
        let is_spread = |spots: &[Hotspot]| {
            spots.iter().map(|spot| spot.count.value).sum::<f64>() <= SUITED_SHARE * events
        };
        let mut suited = Level::GLOBE;
        for level in Level::all().take_while(|level| level.get() <= SUITED_LEVEL_MAX) {
            let mut fullest = self.fullest_above(SLIGHT_SHARE * events, level, SUITED_CELLS, &prepared);
            if fullest.len() < SUITED_CELLS && is_spread(&fullest) {
                fullest = self.fullest_above(0.0, level, SUITED_CELLS, &prepared);
            }
            if fullest.first().is_none_or(|spot| spot.count.lower < events.clamp(1.0, 2.0).floor()) {
                break;
            }
            suited = level;
            if is_spread(&fullest) {
                break;
            }
        }
        suited
    }

    fn fullest_above(
        &self,
        floor: f64,
        level: Level,
        limit: usize,
        prepared: &PreparedRegion<'_>,
    ) -> Vec<Hotspot> {
        let mut search = TopCells { floor, level, limit, prepared, best: BinaryHeap::new() };
        if limit > 0 {
            search.visit(&mut Tally::root(self));
        }
        search.best.into_sorted_vec().into_iter().map(|Ranked(spot)| spot).collect()
    }
}

/// Tries the most promising quarter first, and skips any that cannot beat the cells in hand.
struct TopCells<'a> {
    /// The least estimate still of interest.
    floor: f64,
    level: Level,
    limit: usize,
    prepared: &'a PreparedRegion<'a>,
    /// The emptiest is on top.
    best: BinaryHeap<Ranked>,
}

impl TopCells<'_> {
    fn visit(&mut self, tally: &mut Tally<'_>) {
        // A lower bound can lift an estimate above what is expected, but not above the insertions.
        let promise = tally.expected.max(tally.inserted.lower() as f64);
        let loses_tie = |Ranked(last): &Ranked| self.best.len() == self.limit && last.cell < tally.cell;
        if promise < self.floor
            || (promise == self.floor && self.best.peek().is_some_and(loses_tie))
            || !tally.narrow(self.level)
            || !tally.enter(self.prepared)
        {
            return;
        }
        if tally.cell.level() < self.level {
            let mut quarters = tally.quarters();
            let mut order = [0, 1, 2, 3];
            order.sort_by(|&a, &b| quarters[b].expected.total_cmp(&quarters[a].expected));
            order.into_iter().for_each(|at| self.visit(&mut quarters[at]));
        } else if tally.upper() > 0 {
            self.offer(tally.spot());
        }
    }

    fn offer(&mut self, spot: Hotspot) {
        if spot.count.value < self.floor {
            return;
        }
        self.best.push(Ranked(spot));
        if self.best.len() > self.limit {
            self.best.pop();
        }
        if let Some(Ranked(last)) = self.best.peek().filter(|_| self.best.len() == self.limit) {
            self.floor = last.count.value;
        }
    }
}

#[derive(PartialEq)]
struct Ranked(Hotspot);

impl Eq for Ranked {}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        fullest_first(&self.0, &other.0)
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
