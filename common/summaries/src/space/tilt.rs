//! How events lean within a rectangle.

/// A density that changes in a straight line along each axis. Each slope is from -1 to 1, and 0 is even.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tilt {
    pub east: f64,
    pub north: f64,
}

impl Tilt {
    /// The density at this `share` of the way along an axis with `slope`. Its mean is 1.
    #[inline]
    pub fn along(slope: f64, share: f64) -> f64 {
        1.0 + slope * (2.0 * share - 1.0)
    }
}
