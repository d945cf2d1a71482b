//! Distances: great circles on a sphere of the Earth's mean radius, or straight lines on a plane.

use std::f64::consts::PI;

use super::Point;

const EARTH_RADIUS: f64 = 6_371_008.8;
/// In degrees. Keeps a flat pair at exactly the distance from being lost to rounding in its coordinates.
const FLAT_SLACK: f64 = 1e-9;

/// A number that is no [`Distance`].
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("a distance of {0} m is outside 1 m to 20,000 km")]
pub struct DistanceError(pub f64);

/// How far apart two points may be, along the surface or across a plane, to count as near.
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
pub struct Distance(Length);

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Length {
    Round { metres: f64 },
    Flat { degrees: f64 },
}

impl Distance {
    /// Rejects NaN and anything outside 1 m to 20,000 km.
    pub fn from_metres(metres: f64) -> Result<Self, DistanceError> {
        if (1.0..=2e7).contains(&metres) {
            Ok(Self(Length::Round { metres }))
        } else {
            Err(DistanceError(metres))
        }
    }

    /// A straight line of so many degrees, for points of a [`Plane`](super::Plane). It must be about as long as a
    /// finest cell, or longer.
    pub fn flat(degrees: f64) -> Option<Self> {
        (1e-5..=180.0).contains(&degrees).then_some(Self(Length::Flat { degrees }))
    }

    /// The distance in metres. For a flat one, that of as many degrees of latitude.
    pub fn metres(self) -> f64 {
        match self.0 {
            Length::Round { metres } => metres,
            Length::Flat { degrees } => degrees.to_radians() * EARTH_RADIUS,
        }
    }

    /// What [`flat`](Self::flat) was given, or `None` for a distance on the globe.
    pub fn flat_degrees(self) -> Option<f64> {
        match self.0 {
            Length::Round { .. } => None,
            Length::Flat { degrees } => Some(degrees),
        }
    }

    /// Whether `a` and `b` are at most this far apart.
    pub fn spans(self, a: Point, b: Point) -> bool {
        let [(lon_a, lat_a), (lon_b, lat_b)] = [a, b].map(|point| (point.lon.degrees(), point.lat.degrees()));
        let narrowing = lat_a.to_radians().cos() * lat_b.to_radians().cos();
        self.separation(lon_a - lon_b, lat_a - lat_b, narrowing) <= self.separation_max()
    }

    /// The angle at the Earth's centre, or the length of the straight line.
    pub(crate) fn degrees(self) -> f64 {
        match self.0 {
            Length::Round { metres } => metres * (180.0 / PI / EARTH_RADIUS),
            Length::Flat { degrees } => degrees,
        }
    }

    /// A measure that rises with the distance between two points, which lie so many degrees `across` and `up`
    /// from each other. `narrowing` is the product of their latitudes' cosines, which a plane ignores.
    #[inline]
    pub(crate) fn separation(self, across: f64, up: f64, narrowing: f64) -> f64 {
        match self.0 {
            Length::Round { .. } => Self::haversine(up) + narrowing * Self::haversine(across),
            Length::Flat { .. } => up * up + across * across,
        }
    }

    /// The greatest [`separation`](Self::separation) of points that are near.
    pub(crate) fn separation_max(self) -> f64 {
        match self.0 {
            Length::Round { .. } => Self::haversine(self.degrees()),
            Length::Flat { degrees } => (degrees + FLAT_SLACK).powi(2),
        }
    }

    /// How many degrees across two points may lie, if they have `room` left of the greatest separation.
    pub(crate) fn across(self, room: f64, narrowing: f64) -> f64 {
        match self.0 {
            Length::Round { .. } => (2.0 * (room / narrowing).clamp(0.0, 1.0).sqrt().asin()).to_degrees(),
            Length::Flat { .. } => room.max(0.0).sqrt(),
        }
    }

    /// A quarter of the squared chord of an angle, which rises with it up to 180 degrees.
    pub(crate) fn haversine(degrees: f64) -> f64 {
        (degrees.to_radians() / 2.0).sin().powi(2)
    }
}
