//! Great-circle distances, on a sphere of the Earth's mean radius.

use std::f64::consts::PI;

use super::Point;

const EARTH_RADIUS: f64 = 6_371_008.8;

/// A number that is no [`Distance`].
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("a distance of {0} m is outside 1 m to 20,000 km")]
pub struct DistanceError(pub f64);

/// How far apart two points may be, along the surface, to count as near.
///
/// ```
/// use quadrat_summaries::{Distance, Point};
///
/// let (oslo, bergen) = (Point::from_lon_lat(10.75, 59.91)?, Point::from_lon_lat(5.32, 60.39)?);
/// assert!(Distance::from_metres(310_000.0)?.spans(oslo, bergen));
/// assert!(!Distance::from_metres(300_000.0)?.spans(oslo, bergen));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Distance {
    metres: f64,
    is_flat: bool,
}

impl Distance {
    /// Rejects NaN and anything outside 1 m to 20,000 km.
    pub fn from_metres(metres: f64) -> Result<Self, DistanceError> {
        if (1.0..=2e7).contains(&metres) {
            Ok(Self { metres, is_flat: false })
        } else {
            Err(DistanceError(metres))
        }
    }

    /// A straight line of so many degrees, for points of a [`Plane`](super::Plane). It must be about as long as a
    /// finest cell, or longer.
    pub fn flat(degrees: f64) -> Option<Self> {
        (1e-5..=180.0)
            .contains(&degrees)
            .then_some(Self { metres: degrees.to_radians() * EARTH_RADIUS, is_flat: true })
    }

    /// The distance in metres.
    pub fn metres(self) -> f64 {
        self.metres
    }

    /// Whether `a` and `b` are at most this far apart.
    pub fn spans(self, a: Point, b: Point) -> bool {
        let [(lon_a, lat_a), (lon_b, lat_b)] = [a, b].map(|point| (point.lon.degrees(), point.lat.degrees()));
        let narrowing = lat_a.to_radians().cos() * lat_b.to_radians().cos();
        Self::haversine(lat_a - lat_b) + narrowing * Self::haversine(lon_a - lon_b)
            <= Self::haversine(self.degrees())
    }

    /// The angle at the Earth's centre.
    pub(crate) fn degrees(self) -> f64 {
        self.metres * (180.0 / PI / EARTH_RADIUS)
    }

    /// A quarter of the squared chord of an angle, which rises with it up to 180 degrees.
    pub(crate) fn haversine(degrees: f64) -> f64 {
        (degrees.to_radians() / 2.0).sin().powi(2)
    }
}
