//! The `time_format` setting.

use std::fmt;
use std::str::FromStr;

use jiff::civil::date;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::{Offset, TimeZone};

use super::cursor::Cursor;
use super::date::Order;
use super::{DAY, HOUR, SECOND, TimeFault, Written};

/// The start of the year 1000.
const FOUR_DIGITS_FROM: i64 = -354_285 * DAY;

/// A `strptime` pattern that can give a moment, such as `%d/%m/%Y %H:%M:%S`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TimeFormat(String);

/// A pattern that can never give the right moment.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{pattern}` cannot give a time: {cause}; write a pattern such as \"%d/%m/%Y %H:%M:%S\"")]
pub struct TimeFormatError {
    pattern: String,
    cause: String,
}

impl TimeFormat {
    pub(super) fn read(&self, text: &[u8]) -> Result<Written, TimeFault> {
        let written = read(&self.0, text).map_err(|_| TimeFault::Mismatch)?;
        // `%Y` takes as few digits as it finds, so that `18` is the year 18. The year 1 is an unset clock's.
        let is_short = written.local < FOUR_DIGITS_FROM && !text.windows(4).any(|year| year == b"0001");
        if is_short { Err(TimeFault::ShortYear) } else { Ok(written) }
    }
}

fn read(pattern: &str, text: &[u8]) -> Result<Written, jiff::Error> {
    let parts = BrokenDownTime::parse(pattern, text)?;
    let (whole, offset) = match parts.timestamp() {
        Some(instant) => (instant, Some(Offset::UTC)),
        None if parts.iana_time_zone().is_some() => {
            (parts.to_zoned_datetime()?.timestamp(), Some(Offset::UTC))
        }
        None => (Offset::UTC.to_timestamp(parts.to_datetime()?)?, parts.offset()),
    };
    // The instant of `%s` lacks the fraction that the others have.
    let fraction = parts.subsec_nanosecond().map_or(0, |nanos| i64::from(nanos) / 1_000_000);
    let seconds = whole.as_second() - i64::from(whole.subsec_nanosecond() < 0);
    let offset = offset.map(|offset| i64::from(offset.seconds()) * SECOND);
    Ok(Written { local: seconds * SECOND + fraction, offset })
}

impl FromStr for TimeFormat {
    type Err = TimeFormatError;

    /// Tries the pattern: it must read back what it writes of an afternoon.
    fn from_str(pattern: &str) -> Result<Self, TimeFormatError> {
        let refuse = |cause: String| TimeFormatError { pattern: pattern.to_owned(), cause };
        let round_trip = || {
            let sample = date(2014, 11, 23).at(21, 45, 56, 0).to_zoned_datetime(TimeZone::UTC)?;
            let written = read(pattern, strtime::format(pattern, &sample)?.as_bytes())?;
            Ok::<_, jiff::Error>(sample.timestamp().as_millisecond() - written.local)
        };
        if !pattern.contains('%') {
            return Err(refuse("it has no `%` directive".to_owned()));
        }
        let lost = round_trip().map_err(|error| refuse(error.to_string()))?;
        if (12 * HOUR..13 * HOUR).contains(&lost) {
            return Err(refuse("a twelve-hour clock needs `%p`".to_owned()));
        }
        if pattern.contains(":%m") && pattern.matches("%m").count() + pattern.matches("%F").count() > 1 {
            return Err(refuse("`%m` is the month, and `%M` the minute".to_owned()));
        }
        Ok(Self(pattern.to_owned()))
    }
}

impl fmt::Display for TimeFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// The pattern that reads `text`, a time that begins with day and month as numbers, in this `order`.
pub(in crate::decode) fn suggest_pattern(text: &str, order: Order) -> String {
    let lower = text.to_ascii_lowercase();
    let hour = if lower.contains("am") || lower.contains("pm") { "%I" } else { "%H" };
    let date = if order == Order::DayFirst { ["%d", "%m", "%Y"] } else { ["%m", "%d", "%Y"] };
    let mut directives = date.into_iter().chain([hour, "%M", "%S"]);

    let (mut pattern, mut numbers) = (Vec::new(), 0);
    let mut text = Cursor(text.as_bytes());
    while let [next, rest @ ..] = text.0 {
        if numbers > 3 && text.one_of(b"+-").is_some() {
            pattern.extend(if rest.contains(&b':') { "%:z" } else { "%z" }.bytes());
            break;
        } else if numbers > 3 && text.one_of(b".").is_some() {
            text.digits();
            pattern.extend(b"%.f");
        } else if text.literal("am") || text.literal("pm") {
            pattern.extend(b"%p");
        } else if next.is_ascii_digit() {
            // After the date, a run such as `0040` holds several numbers.
            let digits = text.digits();
            let count = if numbers < 3 { 1 } else { digits.len().div_ceil(2) };
            pattern.extend(directives.by_ref().take(count).flat_map(str::bytes));
            numbers += count;
        } else {
            pattern.push(*next);
            text.0 = rest;
        }
    }
    String::from_utf8_lossy(&pattern).into_owned()
}
