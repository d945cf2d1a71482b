//! Reads two cells as a position.

use quadrat_common::stream::Space;
use quadrat_summaries::Point;

use super::angle::{self, EAST_WEST, NORTH_SOUTH};
use crate::decode::text::decimal;

/// What AIS sends when the longitude is not available.
const LON_NOT_AVAILABLE: f64 = 181.0;
/// What AIS sends when the latitude is not available.
const LAT_NOT_AVAILABLE: f64 = 91.0;

/// Why two cells are no position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) enum PointFault {
    Missing,
    NotANumber,
    OutOfRange,
    /// Out of range, but in range with longitude and latitude exchanged.
    Swapped,
    NullIsland,
    NotAvailable,
    /// Outside a flat space.
    OutOfBounds,
}

#[inline]
pub(in crate::decode) fn read(
    lon: &[u8],
    lat: &[u8],
    space: &Space,
    keep_null_island: bool,
) -> Result<Point, PointFault> {
    let (Some(x), Some(y)) = (decimal::parse(lon), decimal::parse(lat)) else {
        return read_spelled(lon, lat, space, keep_null_island);
    };
    check(x, y, space, keep_null_island)
}

#[cold]
fn read_spelled(lon: &[u8], lat: &[u8], space: &Space, keep_null_island: bool) -> Result<Point, PointFault> {
    let degrees = |lon, lat| angle::parse(lon, EAST_WEST).zip(angle::parse(lat, NORTH_SOUTH));
    match degrees(lon, lat) {
        _ if lon.is_empty() || lat.is_empty() => Err(PointFault::Missing),
        _ if *space != Space::Globe => Err(PointFault::NotANumber),
        Some((x, y)) => check(x, y, space, keep_null_island),
        None if degrees(lat, lon).is_some() => Err(PointFault::Swapped),
        None => Err(PointFault::NotANumber),
    }
}

#[inline]
pub(in crate::decode) fn check(
    lon: f64,
    lat: f64,
    space: &Space,
    keep_null_island: bool,
) -> Result<Point, PointFault> {
    if let Space::Flat(plane) = space {
        let is_finite = || lon.is_finite() && lat.is_finite();
        let fault = || if is_finite() { PointFault::OutOfBounds } else { PointFault::NotANumber };
        return plane.point(lon, lat).ok_or_else(fault);
    }
    if lon == 0.0 && lat == 0.0 && !keep_null_island {
        return Err(PointFault::NullIsland);
    }
    Point::from_lon_lat(lon, lat).map_err(|_| diagnose(lon, lat))
}

#[cold]
fn diagnose(lon: f64, lat: f64) -> PointFault {
    if !(lon.is_finite() && lat.is_finite()) {
        PointFault::NotANumber
    } else if lon == LON_NOT_AVAILABLE || lat == LAT_NOT_AVAILABLE {
        PointFault::NotAvailable
    } else if Point::from_lon_lat(lat, lon).is_ok() {
        PointFault::Swapped
    } else {
        PointFault::OutOfRange
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fault_is_told_apart() {
        let cases = [
            ("", "40.7", PointFault::Missing),
            ("n/a", "40.7", PointFault::NotANumber),
            ("NaN", "40.7", PointFault::NotANumber),
            ("1", "inf", PointFault::NotANumber),
            ("-", ".", PointFault::NotANumber),
            ("1.2.3", "4", PointFault::NotANumber),
            ("1,234.5", "4", PointFault::NotANumber),
            ("73.9-", "4", PointFault::NotANumber),
            ("-12.4", "130.9", PointFault::Swapped),
            ("583960", "4507523", PointFault::OutOfRange),
            ("0.0", "-0", PointFault::NullIsland),
            ("181", "91", PointFault::NotAvailable),
            ("0", "91.000000", PointFault::NotAvailable),
        ];
        for (lon, lat, fault) in cases {
            assert_eq!(read(lon.as_bytes(), lat.as_bytes(), &Space::Globe, false), Err(fault), "{lon} {lat}");
        }
    }

    #[test]
    fn edges_greenwich_and_a_kept_null_island_are_places() {
        assert_eq!(read(b"-180", b"90", &Space::Globe, false).ok(), Point::from_lon_lat(-180.0, 90.0).ok());
        assert_eq!(read(b"0", b"51.48", &Space::Globe, false).ok(), Point::from_lon_lat(0.0, 51.48).ok());
        assert_eq!(read(b"0", b"0", &Space::Globe, true).ok(), Point::from_lon_lat(0.0, 0.0).ok());
    }
}
