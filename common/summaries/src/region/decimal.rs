//! On which side of an edge a position lies, going by the decimals that were written for them.
//!
//! No float holds 0.1, so a point that is written on a sloping edge lands a hair to either side of it. Floats settle
//! all that is further away than rounding can explain. The rest is turned back into decimals, and settled exactly.

use std::cmp::Ordering;

use super::{Position, orient};
use crate::Plane;

/// The significant digits that outlast rounding, in a space's largest coordinate. That is 11 decimals on the globe.
const DIGITS: i32 = 14;
/// Up to so many steps from 0, no two multiples of a step round to the same degrees.
const STEPS_MAX: f64 = 4e14;
/// More than all rounding can move a position from an edge, as a share of the largest coordinate.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Rounding at a vertex this many degrees away would make a wide band of its edges. Its floats are taken as meant.
const FAR: f64 = 1e6;

/// The decimals of the globe or of a plane: the multiples of a small power of ten.
#[derive(Debug, Clone, Copy)]
pub(super) struct Decimals {
    pub plane: Option<Plane>,
    /// In degrees. Coordinates were rounded while they were larger by this much.
    origin: f64,
    steps_per_unit: f64,
}

impl Decimals {
    pub fn new(plane: Option<Plane>) -> Self {
        let digits = plane.map_or(180.0, |plane| largest(&plane.bounds())).log10().floor() as i32 + 1;
        let origin = plane.map_or(0.0, |plane| largest(&plane.degrees([0.0; 2])));
        // A float holds no higher power of ten exactly.
        Self { plane, origin, steps_per_unit: 10f64.powi((DIGITS - digits).clamp(0, 22)) }
    }

    /// `Greater` if `c` is left of the edge from `a` to `b`, `Less` if it is right of it, and `Equal` if on it.
    /// `None` if it is within rounding of the edge, and they have too many digits to tell.
    ///
    /// `c` must be within the edge's box.
    #[inline]
    pub fn side(&self, a: Position, b: Position, c: Position) -> Option<Ordering> {
        let (dx, dy) = (b[0] - a[0], b[1] - a[1]);
        let (left, right) = (dx * (c[1] - a[1]), dy * (c[0] - a[0]));
        let reach = largest([a, b].as_flattened());
        // An overflow fails the comparison too.
        let doubt = ROUNDING * (self.origin + reach) * (dx.abs() + dy.abs()) + f64::MIN_POSITIVE;
        if (left - right).abs() > doubt {
            Some(left.total_cmp(&right))
        } else {
            self.near_side(a, b, c, reach)
        }
    }

    #[cold]
    fn near_side(&self, a: Position, b: Position, c: Position, reach: f64) -> Option<Ordering> {
        if reach > FAR {
            return Some(orient::side(a, b, c));
        }
        Some(orient::side(self.steps(a)?, self.steps(b)?, self.steps(c)?))
    }

    /// The whole numbers of steps that were written for `degrees`; `None` if it has more digits.
    pub fn steps(&self, degrees: Position) -> Option<Position> {
        let near = self.plane.map_or(degrees, |plane| plane.position(degrees));
        let steps = near.map(|units| (units * self.steps_per_unit).round());
        let written = steps.map(|steps| steps / self.steps_per_unit);
        let again = self.plane.map_or(written, |plane| plane.degrees(written));
        (again == degrees && largest(&steps) <= STEPS_MAX).then_some(steps)
    }
}

#[inline]
fn largest(numbers: &[f64]) -> f64 {
    numbers.iter().fold(0.0, |largest, number| number.abs().max(largest))
}
