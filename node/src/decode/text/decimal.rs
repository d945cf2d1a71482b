//! Reads the numbers of coordinates, correctly rounded.

use super::digits;

/// Up to so many digits make a whole number that an `f64` holds exactly.
const EXACT_DIGITS_MAX: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS_MAX + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
/// Up to so many digits fit a `u64`.
const WHOLE_DIGITS_MAX: usize = 19;
/// The longest number in which a decimal comma is understood; 17 digits already settle an `f64`.
const COMMA_NUMBER_BYTES_MAX: usize = 64;

/// The number that is all of `text`. Degrees never reach a thousand, so a comma can only be a decimal one.
#[inline]
pub(in crate::decode) fn parse(text: &[u8]) -> Option<f64> {
    match take(text, b',') {
        Some((number, [])) => Some(number),
        // Positions copied from documents have the typographic minus sign.
        _ => match text.strip_prefix("\u{2212}".as_bytes()) {
            Some(magnitude @ [b'0'..=b'9', ..]) => parse_unusual(magnitude).map(|magnitude| -magnitude),
            _ => parse_unusual(text),
        },
    }
}

/// Takes a number such as `-73.9549` from the front of `text`, with a point or `mark` before its decimals.
#[inline(always)]
pub(in crate::decode) fn take(text: &[u8], mark: u8) -> Option<(f64, &[u8])> {
    let negative = text.first() == Some(&b'-');
    let unsigned = &text[usize::from(negative)..];
    let (mut mantissa, mut rest) = digits::append_few(0, unsigned);
    let (whole_digits, mut decimals) = (unsigned.len() - rest.len(), 0);
    if let [next, fraction @ ..] = rest
        && (*next == b'.' || *next == mark)
    {
        (mantissa, rest) = digits::append(mantissa, fraction);
        decimals = fraction.len() - rest.len();
    }
    let magnitude = match whole_digits + decimals {
        0 => return None,
        // Both numbers are exact, so the division's rounding is the only one.
        1..=EXACT_DIGITS_MAX => mantissa.cast_signed() as f64 / POWERS_OF_TEN[decimals],
        ..=WHOLE_DIGITS_MAX if mantissa > 0 => quotient(mantissa, digits::POWERS_OF_TEN[decimals]),
        _ => parse_unusual(&unsigned[..unsigned.len() - rest.len()])?,
    };
    // With no branch, since signs can come in any order.
    Some((f64::from_bits(magnitude.to_bits() | u64::from(negative) << 63), rest))
}

/// The `f64` nearest to the quotient of two numbers, neither of which is 0.
#[inline]
fn quotient(dividend: u64, divisor: u64) -> f64 {
    let (up, down) = (dividend.leading_zeros(), divisor.leading_zeros());
    let (dividend, divisor) = (u128::from(dividend << up) << 62, u128::from(divisor << down));
    let whole = dividend / divisor;
    // That has 62 or 63 bits, so its last can stand for the remainder, which only breaks a tie.
    let rounded = (whole as i64 | i64::from(whole * divisor != dividend)) as f64;
    rounded * f64::from_bits(u64::from(1023 - 62 + down - up) << 52)
}

/// Reads any number: with many digits, an exponent or a plus sign.
#[inline(never)]
fn parse_unusual(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| {
        let comma = text.iter().position(|&byte| byte == b',')?;
        let mut buffer = [0; COMMA_NUMBER_BYTES_MAX];
        let number = buffer.get_mut(..text.len())?;
        number.copy_from_slice(text);
        number[comma] = b'.';
        fast_float2::parse(number).ok()
    })
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn long_numbers_at_and_beside_a_tie_are_rounded_likewise() {
        for whole in (1u64 << 52)..(1 << 52) + 100 {
            for text in ["499", "5", "500", "501"].map(|decimals| format!("{whole}.{decimals}")) {
                assert_eq!(parse(text.as_bytes()), text.parse().ok(), "{text}");
            }
        }
        for text in ["0.0000000000000000", ".0000000000000000001", "9999999999999999999"] {
            assert_eq!(parse(text.as_bytes()), text.parse().ok(), "{text}");
        }
    }

    #[test]
    fn numbers_are_rounded_as_the_standard_library_does() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..50_000 {
            let sign = ["", "-", "+", "\u{2212}"][rng.random_range(0..4)];
            let decimals: String =
                (0..rng.random_range(0..24)).map(|_| rng.random_range('0'..='9')).collect();
            let exponent = ["", "", "", "e-2", "E+01"][rng.random_range(0..5)];
            let text = format!("{sign}{}.{decimals}{exponent}", rng.random_range(0..200));
            let expected = Some(text.replace('\u{2212}', "-").parse::<f64>().unwrap().to_bits());
            assert_eq!(parse(text.as_bytes()).map(f64::to_bits), expected, "{text}");
            assert_eq!(parse(text.replace('.', ",").as_bytes()).map(f64::to_bits), expected, "{text}");
        }
    }
}
