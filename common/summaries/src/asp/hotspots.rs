//! Which cells hold the most events.

use std::cmp::Ordering;

use super::AspTree;
use super::subtree::Visit;
use crate::space::Window;
use crate::{BBox, Cell, Estimate, Level};

/// A level suits the data when this many of its fullest cells hold no more than [`SUITED_SHARE`] of it.
const SUITED_CELLS: usize = 10;
const SUITED_SHARE: f64 = 0.25;
/// About 38 m. Finer cells than these would show a receiver's jitter rather than places.
const SUITED_LEVEL_MAX: u32 = 20;

/// A cell, and the number of events in it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hotspot {
    /// Where.
    pub cell: Cell,
    /// How many, with certain bounds at most `epsilon * events` apart.
    pub count: Estimate,
}

/// A share too small for the tree to list every cell that reaches it.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error(
    "share {share} must exceed the tree's epsilon, {epsilon}; ask for a larger share, or build a finer tree"
)]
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
        let epsilon = self.epsilon();
        if share.partial_cmp(&epsilon) != Some(Ordering::Greater) {
            return Err(ShareError { share, epsilon });
        }
        // 0.07 * 100 is a hair above 7, and a cell of seven must not be missed for that.
        let at_least = share * self.events() as f64 * (1.0 - 2.0 * f64::EPSILON);
        let mut spots = self.occupied(level, at_least, within);
        spots.sort_unstable_by(fullest_first);
        Ok(spots)
    }

    /// The `limit` cells of `level` that touch `within` and have the highest estimates, fullest first.
    ///
    /// Only cells known to hold an event take part. Any other holds at most `epsilon * events`.
    pub fn fullest(&self, level: Level, limit: usize, within: BBox) -> Vec<Hotspot> {
        keep_fullest(self.occupied(level, 0.0, within), limit)
    }

    /// A level at which the fullest cells in `within` are worth looking at: the first whose ten fullest hold at
    /// most a quarter of the events there, but none so fine that the fullest holds a single event.
    pub fn suited_level(&self, within: BBox) -> Level {
        let events = self.count_in(within).value;
        let mut suited = Level::GLOBE;
        for level in Level::all().take_while(|level| level.get() <= SUITED_LEVEL_MAX) {
            let fullest = self.fullest(level, SUITED_CELLS, within);
            if fullest.first().is_none_or(|spot| spot.count.lower < events.clamp(1.0, 2.0).floor()) {
                break;
            }
            suited = level;
            if fullest.iter().map(|spot| spot.count.value).sum::<f64>() <= SUITED_SHARE * events {
                break;
            }
        }
        suited
    }

    /// The cells known to hold an event whose upper bound reaches `at_least`.
    fn occupied(&self, level: Level, at_least: f64, within: BBox) -> Vec<Hotspot> {
        let window = Window::new(within);
        let mut spots = Vec::new();
        let mut visits: Vec<_> = self.root().map(Visit::root).into_iter().collect();
        while let Some(visit) = visits.pop() {
            let (cell, total) = (visit.subtree.cell().ancestor(level), visit.subtree.total());
            if ((total + visit.above) as f64) < at_least || !window.touches(cell.rect()) {
                continue;
            }
            if cell.level() == level {
                spots.push(Hotspot {
                    cell,
                    count: Estimate::certain(visit.expected, total, total + visit.above),
                });
            } else {
                visits.extend(visit.split().1);
            }
        }
        spots
    }
}

fn keep_fullest(mut spots: Vec<Hotspot>, limit: usize) -> Vec<Hotspot> {
    if limit < spots.len() {
        spots.select_nth_unstable_by(limit, fullest_first);
        spots.truncate(limit);
    }
    spots.sort_unstable_by(fullest_first);
    spots
}

fn fullest_first(a: &Hotspot, b: &Hotspot) -> Ordering {
    b.count.value.total_cmp(&a.count.value).then(a.cell.cmp(&b.cell))
}
