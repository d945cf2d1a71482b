//! Numbers of seconds, milliseconds, microseconds or nanoseconds since 1970.

use super::cursor::{Cursor, thousandths};
use super::{SECOND, TimeFault, unset};

/// Ten digits of seconds reach the year 2286, and every three more digits mean the next smaller unit.
const SECONDS_BELOW: u64 = 10_000_000_000;

/// Whether a number is so small that it may be no Unix time at all, but a spreadsheet's days or an uptime.
pub(super) fn is_small(millis: i64) -> bool {
    millis.abs() < unset::RUN
}

/// The milliseconds since 1970. Unless `per_milli` gives the unit, the number's length does.
pub(super) fn read(text: &[u8], per_milli: Option<u64>) -> Result<i64, TimeFault> {
    let (sign, unsigned) = text.strip_prefix(b"-").map_or((1, text), |unsigned| (-1, unsigned));
    let (whole, thousandths) = split(unsigned).ok_or(TimeFault::Unreadable)?;
    Ok(sign * millis(whole, thousandths, per_milli))
}

/// The milliseconds since 1970 of an unsigned number that is already parsed.
#[inline(always)]
pub(super) fn millis(whole: u64, thousandths: i64, per_milli: Option<u64>) -> i64 {
    match per_milli {
        Some(per_milli) => (whole / per_milli).min(SECONDS_BELOW * 1_000).cast_signed(),
        _ if whole < SECONDS_BELOW => whole.cast_signed() * SECOND + thousandths,
        _ if whole < SECONDS_BELOW * 1_000 => whole.cast_signed(),
        _ if whole < SECONDS_BELOW * 1_000_000 => (whole / 1_000).cast_signed(),
        _ => (whole / 1_000_000).cast_signed(),
    }
}

/// The whole part and the thousandths of a number.
fn split(text: &[u8]) -> Option<(u64, i64)> {
    let mut rest = Cursor(text);
    // Nineteen digits hold nanoseconds, and always fit.
    let digits = Some(rest.digits()).filter(|digits| (1..=19).contains(&digits.len()))?;
    let decimals = rest.one_of(b".,").map_or(&[][..], |_| rest.digits());
    match rest.0 {
        [] => Some((
            digits.iter().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')),
            thousandths(decimals),
        )),
        // Only with all its digits: a spreadsheet's `1.39631E+12` has lost hours.
        [b'e' | b'E', ..] if decimals.len() >= 8 => {
            let number = fast_float2::parse::<f64, _>(text).ok().filter(|&number| number < 1e19)?;
            Some((number as u64, (number.fract() * 1000.0).round() as i64))
        }
        _ => None,
    }
}
