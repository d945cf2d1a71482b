//! On which side of a line a position lies, exactly, for all finite numbers.
//!
//! The usual adaptive arithmetic in floats overflows and underflows at the ends of their range. Whole numbers
//! do neither.

use std::cmp::Ordering;

use super::Position;

/// `Greater` if `c` is left of the line from `a` to `b`, `Less` if it is right of it, and `Equal` if on it.
#[inline]
pub(super) fn side(a: Position, b: Position, c: Position) -> Ordering {
    let (left, right) = ((b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0]));
    // More than rounding and underflow can add up to. An overflow fails the comparison too.
    let doubt = 2.0 * f64::EPSILON * (left.abs() + right.abs()) + f64::MIN_POSITIVE;
    if (left - right).abs() > doubt { left.total_cmp(&right) } else { exact_side(a, b, c) }
}

#[cold]
fn exact_side(a: Position, b: Position, c: Position) -> Ordering {
    if c == a || c == b {
        return Ordering::Equal;
    }
    let factors = [(a[0], b[1]), (-a[1], b[0]), (b[0], c[1]), (-b[1], c[0]), (c[0], a[1]), (-c[1], a[0])];
    let mut terms = factors.map(|(x, y)| {
        let ((x_exponent, x), (y_exponent, y)) = (parts(x), parts(y));
        (x_exponent + y_exponent, i128::from(x) * i128::from(y))
    });
    terms.sort_unstable_by_key(|&(exponent, _)| exponent);

    // Add from the smallest up. The bits shifted out are a fraction from 0 to 1, which only settles a tie.
    let (mut sum, mut scale, mut has_fraction) = (0i128, 0, false);
    for (exponent, term) in terms {
        let shift = (exponent - scale).min(i128::BITS - 1);
        has_fraction |= sum.trailing_zeros() < shift;
        (sum, scale) = ((sum >> shift) + term, exponent);
    }
    sum.cmp(&0).then(has_fraction.cmp(&false))
}

/// The biased exponent, and the whole number that it scales.
fn parts(number: f64) -> (u32, i64) {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let bits = number.abs().to_bits();
    let exponent = ((bits >> FRACTION_BITS) as u32).max(1);
    let whole = (bits - (u64::from(exponent - 1) << FRACTION_BITS)).cast_signed();
    (exponent, if number < 0.0 { -whole } else { whole })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_floats_next_to_a_line_fall_on_their_own_sides_at_any_scale() {
        let scales = [5e-324, 1e-300, 1e-160, 0.1, 1.0, 12.3, 1e160, 1e300];
        for (from, to) in scales.into_iter().flat_map(|from| scales.map(|to| (-from, to))) {
            for x in scales.into_iter().flat_map(|x| [x, -x, 0.0]) {
                let at = |y| side([from, 2.0 * from], [to, 2.0 * to], [x, y]);
                let y = 2.0 * x;
                assert_eq!(
                    [y.next_down(), y, y.next_up()].map(|y| at(y) as i8),
                    [-1, 0, 1],
                    "{from} {to} {x}"
                );
            }
        }
    }
}
