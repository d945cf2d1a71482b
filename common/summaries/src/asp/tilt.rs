//! Guessing from a leaf's neighbours where in it the events lie.

use super::AspTree;
use crate::Cell;
use crate::space::{Rect, Tilt, spread};

impl AspTree {
    /// The slope of the density across `leaf`, which holds `count`.
    pub(super) fn tilt(&self, leaf: Cell, count: u64) -> Tilt {
        let (Rect { west, south, east, north }, extent) = (leaf.rect(), self.extent);
        let (depth, height) = (leaf.level().get(), leaf.level().height());
        let (column, row) = (west >> height, south >> height);
        let at = |column: u32, row: u32| {
            self.roughly_in(Cell::GLOBE.descendant(depth, spread(column) | spread(row) << 1))
        };
        let (mut tilt, count) = (Tilt::default(), count as f64);
        // Beyond the extent there is nothing, however dense its rim is.
        if extent.west < west && east < extent.east {
            tilt.east = slope(at(column - 1, row), count, at(column + 1, row));
        }
        if extent.south < south && north < extent.north {
            tilt.north = slope(at(column, row - 1), count, at(column, row + 1));
        }
        tilt
    }

    /// The counts inside `cell`, or else its share of a larger leaf's.
    fn roughly_in(&self, cell: Cell) -> f64 {
        let from = self.cells.partition_point(|&other| other < cell);
        let to = from + self.cells[from..].partition_point(|&other| cell.contains(other));
        let is_leaf = |outer: Cell| self.cells.get(from).is_none_or(|&next| !outer.contains(next));
        let covers = |outer: Cell| outer.contains(cell) && is_leaf(outer);
        match from.checked_sub(1).filter(|&before| covers(self.cells[before])) {
            Some(larger) => {
                let depth = cell.level().get() - self.cells[larger].level().get();
                self.count_of(larger..from) as f64 / (1u64 << (2 * depth)) as f64
            }
            None => self.count_of(from..to) as f64,
        }
    }
}

/// For a gentle slope this is the central difference. However full a neighbour is, it stays within -1 and 1, so no
/// density is negative.
fn slope(before: f64, own: f64, after: f64) -> f64 {
    after / (after + own) - before / (before + own)
}
