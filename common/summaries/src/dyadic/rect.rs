//! Closed boxes with integer corners.

/// An interval, rectangle or hyper-rectangle. It includes its edges, so one with no width still has points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rect<const D: usize> {
    low: [u32; D],
    high: [u32; D],
}

/// Corners that are the wrong way round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("on axis {axis} the box runs from {low} down to {high}; give the lower end first")]
#[non_exhaustive]
pub struct RectError {
    /// The first axis at fault, from 0.
    pub axis: usize,
    /// What was given as its lower end.
    pub low: u32,
    /// What was given as its upper end.
    pub high: u32,
}

impl<const D: usize> Rect<D> {
    /// The points from `low` to `high` on every axis.
    ///
    /// # Errors
    ///
    /// If `low` is above `high` on any axis.
    pub fn new(low: [u32; D], high: [u32; D]) -> Result<Self, RectError> {
        match (0..D).find(|&axis| low[axis] > high[axis]) {
            Some(axis) => Err(RectError { axis, low: low[axis], high: high[axis] }),
            None => Ok(Self { low, high }),
        }
    }

    /// The points that are at most `distance` from `centre` on every axis.
    pub fn around(centre: [u32; D], distance: u32) -> Self {
        Self {
            low: centre.map(|coordinate| coordinate.saturating_sub(distance)),
            high: centre.map(|coordinate| coordinate.saturating_add(distance)),
        }
    }

    /// The corner that is lowest on every axis.
    pub fn low(self) -> [u32; D] {
        self.low
    }

    /// The corner that is highest on every axis.
    pub fn high(self) -> [u32; D] {
        self.high
    }

    /// The lower and upper end on each axis.
    pub fn sides(self) -> [(u32, u32); D] {
        std::array::from_fn(|axis| (self.low[axis], self.high[axis]))
    }
}
