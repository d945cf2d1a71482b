//! Reads two cells as a position.

use quadrat_summaries::Point;

/// What AIS sends when the longitude is not available.
const LON_NOT_AVAILABLE: f64 = 181.0;
/// What AIS sends when the latitude is not available.
const LAT_NOT_AVAILABLE: f64 = 91.0;
/// The longest number in which a decimal comma is understood; 17 digits already settle an `f64`.
const COMMA_NUMBER_BYTES_MAX: usize = 64;

/// Why two cells are no position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PointFault {
    Missing,
    NotANumber,
    OutOfRange,
    /// Out of range, but in range with longitude and latitude exchanged.
    Swapped,
    NullIsland,
    NotAvailable,
}

#[inline]
pub(super) fn read(lon: &[u8], lat: &[u8], keep_null_island: bool) -> Result<Point, PointFault> {
    let (Some(x), Some(y)) = (degrees(lon), degrees(lat)) else {
        let missing = lon.is_empty() || lat.is_empty();
        return Err(if missing { PointFault::Missing } else { PointFault::NotANumber });
    };
    if x == 0.0 && y == 0.0 && !keep_null_island {
        return Err(PointFault::NullIsland);
    }
    Point::from_lon_lat(x, y).map_err(|_| diagnose(x, y))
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

/// The number in `text`, correctly rounded.
#[inline]
pub(super) fn degrees(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| with_decimal_comma(text))
}

/// Degrees never reach a thousand, so a comma can only be a decimal one.
fn with_decimal_comma(text: &[u8]) -> Option<f64> {
    let comma = text.iter().position(|&byte| byte == b',')?;
    let mut buffer = [0; COMMA_NUMBER_BYTES_MAX];
    let number = buffer.get_mut(..text.len())?;
    number.copy_from_slice(text);
    number[comma] = b'.';
    fast_float2::parse(number).ok()
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn numbers_are_rounded_as_the_standard_library_does() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..50_000 {
            let sign = ["", "-", "+"][rng.random_range(0..3)];
            let decimals: String =
                (0..rng.random_range(0..24)).map(|_| rng.random_range('0'..='9')).collect();
            let exponent = ["", "", "", "e-2", "E+01"][rng.random_range(0..5)];
            let text = format!("{sign}{}.{decimals}{exponent}", rng.random_range(0..200));
            let expected = Some(text.parse::<f64>().unwrap().to_bits());
            assert_eq!(degrees(text.as_bytes()).map(f64::to_bits), expected, "{text}");
            assert_eq!(degrees(text.replace('.', ",").as_bytes()).map(f64::to_bits), expected, "{text}");
        }
    }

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
            assert_eq!(read(lon.as_bytes(), lat.as_bytes(), false), Err(fault), "{lon} {lat}");
        }
    }

    #[test]
    fn edges_greenwich_and_a_kept_null_island_are_places() {
        assert_eq!(read(b"-180", b"90", false).ok(), Point::from_lon_lat(-180.0, 90.0).ok());
        assert_eq!(read(b"0", b"51.48", false).ok(), Point::from_lon_lat(0.0, 51.48).ok());
        assert_eq!(read(b"0", b"0", true).ok(), Point::from_lon_lat(0.0, 0.0).ok());
    }
}
