//! Numbers of seconds, milliseconds, microseconds or nanoseconds since 1970.

use super::cursor::{Cursor, thousandths};
use super::{SECOND, TimeFault};

/// Numbers below this, about four months of seconds, come from a clock that started at 1970 or are no Unix
/// times at all, such as a spreadsheet's days or a device's uptime.
const UNSET_BELOW: u64 = 10_000_000;
/// Ten digits of seconds reach the year 2286, and every three more digits mean the next smaller unit.
const SECONDS_BELOW: u64 = 10_000_000_000;

/// The milliseconds since 1970, or `None` if `text` is no number.
pub(super) fn read(text: &[u8]) -> Option<Result<i64, TimeFault>> {
    let mut rest = Cursor(text);
    let sign = if rest.one_of(b"-").is_some() { -1 } else { 1 };
    let digits = Some(rest.digits()).filter(|digits| !digits.is_empty())?;
    let decimals = rest.one_of(b".,").map_or(&[][..], |_| rest.digits());
    let (whole, thousandths) = match rest.0 {
        [] => (whole(digits)?, thousandths(decimals)),
        // Only with all its digits: a spreadsheet's `1.39631E+12` has lost hours.
        [b'e' | b'E', ..] if decimals.len() >= 8 => scientific(text)?,
        _ => return None,
    };
    let millis = match whole {
        ..UNSET_BELOW => return Some(Err(TimeFault::ClockUnset)),
        _ if whole < SECONDS_BELOW => whole.cast_signed() * SECOND + thousandths,
        _ if whole < SECONDS_BELOW * 1_000 => whole.cast_signed(),
        _ if whole < SECONDS_BELOW * 1_000_000 => (whole / 1_000).cast_signed(),
        _ => (whole / 1_000_000).cast_signed(),
    };
    Some(Ok(sign * millis))
}

fn whole(digits: &[u8]) -> Option<u64> {
    digits.iter().try_fold(0u64, |value, digit| value.checked_mul(10)?.checked_add(u64::from(digit - b'0')))
}

/// The whole part and the thousandths of a number's magnitude.
fn scientific(text: &[u8]) -> Option<(u64, i64)> {
    let number = fast_float2::parse::<f64, _>(text).ok()?.abs();
    (number < u64::MAX as f64).then(|| (number as u64, (number.fract() * 1000.0).round() as i64))
}
