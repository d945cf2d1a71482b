//! Reads the numbers of coordinates, correctly rounded.

/// Up to so many digits make a whole number that an `f64` holds exactly.
const EXACT_DIGITS_MAX: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS_MAX + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
/// The longest number in which a decimal comma is understood; 17 digits already settle an `f64`.
const COMMA_NUMBER_BYTES_MAX: usize = 64;

/// The number that is all of `text`. Degrees never reach a thousand, so a comma can only be a decimal one.
#[inline]
pub(super) fn parse(text: &[u8]) -> Option<f64> {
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
pub(super) fn take(text: &[u8], mark: u8) -> Option<(f64, &[u8])> {
    let negative = text.first() == Some(&b'-');
    let unsigned = &text[usize::from(negative)..];
    let (mut mantissa, mut rest) = append_digits(0, unsigned);
    let (whole_digits, mut decimals) = (unsigned.len() - rest.len(), 0);
    if let [next, fraction @ ..] = rest
        && (*next == b'.' || *next == mark)
    {
        (mantissa, rest) = append_digits(mantissa, fraction);
        decimals = fraction.len() - rest.len();
    }
    let magnitude = match whole_digits + decimals {
        0 => return None,
        // Both numbers are exact, so the division's rounding is the only one.
        1..=EXACT_DIGITS_MAX => mantissa as f64 / POWERS_OF_TEN[decimals],
        _ => parse_unusual(&unsigned[..unsigned.len() - rest.len()])?,
    };
    Some((if negative { -magnitude } else { magnitude }, rest))
}

/// Wraps around if there are too many.
#[inline(always)]
fn append_digits(mut number: i64, mut text: &[u8]) -> (i64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        number = number.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        text = rest;
    }
    (number, text)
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
