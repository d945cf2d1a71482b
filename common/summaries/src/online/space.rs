//! Positions and ranges, checked once so that the trees can compare them freely.

use std::array::from_fn;

/// A point with `D` finite coordinates.
///
/// ```
/// use quadrat_summaries::online::Position;
///
/// assert_eq!(Position::new([10.75, 59.91])?.coordinates(), [10.75, 59.91]);
/// assert!(Position::new([10.75, f64::NAN]).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position<const D: usize>(pub(super) [f64; D]);

/// A coordinate that is NaN or infinite.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("coordinate {coordinate} on axis {axis} is not finite; leave the item out")]
#[non_exhaustive]
pub struct PositionError {
    /// The first axis at fault, from 0.
    pub axis: usize,
    /// What was given.
    pub coordinate: f64,
}

impl<const D: usize> Position<D> {
    /// The point at `coordinates`.
    ///
    /// # Errors
    ///
    /// If any is NaN or infinite.
    pub fn new(coordinates: [f64; D]) -> Result<Self, PositionError> {
        const { assert!(D > 0, "a position needs at least one axis") };
        match coordinates.iter().position(|coordinate| !coordinate.is_finite()) {
            Some(axis) => Err(PositionError { axis, coordinate: coordinates[axis] }),
            None => Ok(Self(coordinates)),
        }
    }

    /// The coordinates, as they were given.
    pub fn coordinates(self) -> [f64; D] {
        self.0
    }
}

/// A box that includes its edges. An infinite end leaves that side open.
///
/// ```
/// use quadrat_summaries::online::{Position, Range};
///
/// // Around Oslo, from second 3,600 on.
/// let range = Range::new([10.0, 59.0, 3_600.0], [11.0, 60.0, f64::INFINITY])?;
/// assert!(range.holds(Position::new([10.75, 60.0, 1e9])?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range<const D: usize> {
    pub(super) low: [f64; D],
    pub(super) high: [f64; D],
}

/// Ends that are NaN, or the wrong way round.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("on axis {axis} the range runs from {low} to {high}; give two numbers, the lower first")]
#[non_exhaustive]
pub struct RangeError {
    /// The first axis at fault, from 0.
    pub axis: usize,
    /// What was given as its lower end.
    pub low: f64,
    /// What was given as its upper end.
    pub high: f64,
}

impl<const D: usize> Range<D> {
    /// The bounds of no points, which any union replaces.
    pub(super) const EMPTY: Self = Self { low: [f64::INFINITY; D], high: [f64::NEG_INFINITY; D] };

    /// The points from `low` to `high` on every axis.
    ///
    /// # Errors
    ///
    /// If on any axis an end is NaN, or `low` is above `high`.
    pub fn new(low: [f64; D], high: [f64; D]) -> Result<Self, RangeError> {
        match (0..D).find(|&axis| low[axis].partial_cmp(&high[axis]).is_none_or(|order| order.is_gt())) {
            Some(axis) => Err(RangeError { axis, low: low[axis], high: high[axis] }),
            None => Ok(Self { low, high }),
        }
    }

    /// Whether `position` is in the range.
    #[inline]
    pub fn holds(&self, position: Position<D>) -> bool {
        self.covers(&Self::at(position))
    }

    /// Whether all of `other` is in the range.
    #[inline]
    pub fn covers(&self, other: &Self) -> bool {
        // No short circuit: at a range's edge each comparison is a coin toss to the branch predictor.
        (0..D).fold(true, |all, i| all & (self.low[i] <= other.low[i]) & (other.high[i] <= self.high[i]))
    }

    /// Whether any of `other` is in the range.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..D).fold(true, |all, i| all & (self.low[i] <= other.high[i]) & (other.low[i] <= self.high[i]))
    }

    pub(super) fn at(position: Position<D>) -> Self {
        Self { low: position.0, high: position.0 }
    }

    pub(super) fn union(self, other: Self) -> Self {
        // There is no NaN here, so these skip the handling of it in `f64::min` and `f64::max`.
        Self {
            low: from_fn(|i| if other.low[i] < self.low[i] { other.low[i] } else { self.low[i] }),
            high: from_fn(|i| if other.high[i] > self.high[i] { other.high[i] } else { self.high[i] }),
        }
    }

    /// Half of each side, which unlike the whole cannot overflow.
    pub(super) fn radii(&self) -> [f64; D] {
        from_fn(|axis| self.high[axis] / 2.0 - self.low[axis] / 2.0)
    }

    pub(super) fn centre(&self) -> Position<D> {
        Position(from_fn(|axis| self.low[axis] / 2.0 + self.high[axis] / 2.0))
    }
}
