//! The grid of a distance join: bands of latitude, cut into cells that are about square in metres, or in
//! degrees on a plane.
//!
//! A left point touches three cells in a row, and a right one three in a column. So they meet, once, if they lie
//! in neighbouring cells: roughly a square around the circle.

use super::GridCell;
use crate::Distance;
use crate::join::Side;
use crate::join::footprint::{Footprint, LAT_MAX, TURN, UNITS_PER_DEGREE};

/// Three cells of this share of the distance span the circle's diameter.
const CELL_SHARE: f64 = 2.0 / 3.0;

#[derive(Debug, Clone)]
pub(in crate::join) struct NearGrid {
    /// How many cells make a unit of latitude.
    density: f64,
    is_flat: bool,
}

impl NearGrid {
    pub fn new(distance: Distance) -> Self {
        Self {
            density: (distance.degrees() * UNITS_PER_DEGREE * CELL_SHARE).recip(),
            is_flat: distance.flat_degrees().is_some(),
        }
    }

    #[inline]
    pub fn cells(&self, side: Side, point: Footprint, mut each: impl FnMut(GridCell)) {
        // Counted from 1, so that the first has a neighbour.
        let band = (f64::from(point.south) * self.density) as u64 + 1;
        let turn = f64::from(point.west) * (1.0 / f64::from(TURN));
        let mut touch = |band: u64, column: u64| each((0, band << 32 | column));
        match side {
            Side::Left => {
                let columns = self.columns(band);
                let own = (turn * columns as f64) as u64;
                let neighbours = [
                    if own == 0 { columns - 1 } else { own - 1 },
                    own,
                    if own + 1 == columns { 0 } else { own + 1 },
                ];
                neighbours.into_iter().take(columns as usize).for_each(|column| touch(band, column));
            }
            Side::Right => {
                (band - 1..=band + 1).for_each(|band| touch(band, (turn * self.columns(band) as f64) as u64))
            }
        }
    }

    #[inline]
    fn columns(&self, band: u64) -> u64 {
        // Bhaskara's fraction for the cosine: within 2%, and unlike `cos` the same on every platform.
        let half_turns = ((band as f64 - 0.5) / (self.density * f64::from(LAT_MAX)) - 0.5).powi(2);
        let cosine = if self.is_flat { 1.0 } else { (1.0 - 4.0 * half_turns) / (1.0 + half_turns) };
        ((cosine * self.density * f64::from(TURN)) as u64).max(1)
    }
}
