//! Numbers that may be of any size: readings, weights, and lengths in a flat space.

use super::count;

const DIGITS: i32 = 6;
/// Outside this range, zeros would have to be counted.
const PLAIN: std::ops::Range<f64> = 1e-6..1e21;

/// To six significant digits, or to the whole if that is more.
pub fn decimal(value: f64) -> String {
    write(nearest(value))
}

/// Two bounds as [`decimal`]s, rounded outwards, so that the bounds still hold.
pub fn decimal_bounds(lower: f64, upper: f64) -> [String; 2] {
    [(lower, -1.0), (upper, 1.0)].map(|(bound, outwards)| {
        let near = nearest(bound);
        // The last bits of a product of weights are noise.
        let is_inside = (bound - near) * outwards > 4.0 * f64::EPSILON * bound.abs();
        decimal(if is_inside { near + outwards * 10f64.powi(-decimals(bound)) } else { near })
    })
}

/// The places after the point that are kept; negative for the largest numbers.
fn decimals(value: f64) -> i32 {
    let significant = DIGITS - 1 - value.abs().log10().floor().clamp(-400.0, 400.0) as i32;
    if PLAIN.contains(&value.abs()) { significant.max(0) } else { significant }
}

/// By way of text, since scaling by a power of ten would spoil a number such as 0.3.
fn nearest(value: f64) -> f64 {
    let text = if PLAIN.contains(&value.abs()) {
        format!("{value:.*}", decimals(value) as usize)
    } else {
        format!("{value:.*e}", DIGITS as usize - 1)
    };
    text.parse().unwrap_or(value)
}

fn write(value: f64) -> String {
    if value != 0.0 && !PLAIN.contains(&value.abs()) {
        return format!("{value:e}");
    }
    let (sign, text) = (if value < 0.0 { "-" } else { "" }, value.abs().to_string());
    let fraction = text.find('.').map_or("", |point| &text[point..]);
    format!("{sign}{}{fraction}", count(value.abs() as u128))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_numbers_keep_their_digits() {
        assert_eq!(
            [0.0, 0.1 + 0.2, 0.000_012_5, 2.5e-9, 1_234.567_8, 999_999.6, 123_456_789.4, 1e30].map(decimal),
            ["0", "0.3", "0.0000125", "2.5e-9", "1,234.57", "1,000,000", "123,456,789", "1e30"]
        );
    }

    #[test]
    fn bounds_are_rounded_outwards_and_only_if_they_must_be() {
        assert_eq!(decimal_bounds(0.3, 0.3), ["0.3", "0.3"]);
        assert_eq!(decimal_bounds(0.999_999_9, 1.000_000_1), ["0.999999", "1.00001"]);
        assert_eq!(decimal_bounds(-1.000_000_1, -0.999_999_9), ["-1.00001", "-0.999999"]);
        assert_eq!(decimal_bounds(0.0, 1.234_561e-12), ["0", "1.23457e-12"]);
        assert_eq!(decimal_bounds(1_234_567.8, 1_234_567.8), ["1,234,567", "1,234,568"]);
    }
}
