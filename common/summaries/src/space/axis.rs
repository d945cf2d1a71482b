//! Exact conversion between degrees and the finest grid's columns or rows.

/// The side of a finest cell, in degrees: `45 * 2^-21`, which an `f64` holds exactly.
pub(super) const FINEST_SIDE: f64 = 360.0 / (1u32 << 24) as f64;

/// Adding this rounds to a whole number, and leaves that in the lowest bits. A cast would also check for overflow.
const WHOLE: f64 = (3u64 << 51) as f64;

/// One direction of the grid.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    origin: f64,
    pub(super) cells: u32,
}

impl Axis {
    pub(super) const LON: Self = Self { origin: -180.0, cells: 1 << 24 };
    pub(super) const LAT: Self = Self { origin: -90.0, cells: 1 << 23 };

    /// Where the cell at `index` begins, in degrees.
    #[inline]
    pub(super) fn edge(self, index: u32) -> f64 {
        f64::from(index) * FINEST_SIDE + self.origin
    }

    /// The cell that holds `degrees`.
    #[inline]
    pub(super) fn index(self, degrees: f64) -> u32 {
        // Rounding can leave the product a hair to either side of an edge. The nearest whole number is right
        // or one too high, and comparing with the exact edge settles which.
        let shifted = self.position(degrees) + WHOLE;
        let is_high = (shifted - WHOLE) * FINEST_SIDE + self.origin > degrees;
        (shifted.to_bits() as u32 - u32::from(is_high)).min(self.cells - 1)
    }

    /// `degrees` in cells from the origin, rounded: fit for estimates, never for bounds.
    #[inline]
    pub(super) fn position(self, degrees: f64) -> f64 {
        (degrees - self.origin) * (1.0 / FINEST_SIDE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_floats_next_to_an_edge_fall_on_their_own_sides() {
        for axis in [Axis::LON, Axis::LAT] {
            for index in (1..axis.cells).step_by(997).chain([axis.cells / 2, axis.cells - 1]) {
                let edge = axis.edge(index);
                assert_eq!(axis.index(edge.next_down()), index - 1);
                assert_eq!(axis.index(edge), index);
                assert_eq!(axis.index(edge.next_up()), index);
            }
        }
    }

    #[test]
    fn the_ends_of_the_globe_are_in_the_grid() {
        assert_eq!((Axis::LON.index(-180.0), Axis::LON.index(180.0)), (0, (1 << 24) - 1));
        assert_eq!((Axis::LAT.index(-90.0), Axis::LAT.index(90.0)), (0, (1 << 23) - 1));
    }
}
