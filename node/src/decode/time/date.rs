//! Calendar dates.

use std::fmt;

use super::cursor::{Cursor, value};
use super::{DAY, TimeFault};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Which comes first in a date such as `4/1/2014`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) enum Order {
    DayFirst,
    MonthFirst,
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DayFirst => "day first",
            Self::MonthFirst => "month first",
        })
    }
}

/// A date's numbers, not yet checked against the calendar.
#[derive(Debug, Clone, Copy)]
pub(super) enum Date {
    Known {
        year: i64,
        month: i64,
        day: i64,
    },
    /// With dots, which nearly always have the day first.
    Dotted {
        day: i64,
        month: i64,
        year: i64,
    },
    /// Day and month, in an order that the spelling does not tell.
    Unordered {
        first: i64,
        second: i64,
        year: i64,
    },
}

impl Date {
    /// Takes a date in any spelling that has its parts together.
    #[inline]
    pub fn take(text: &mut Cursor) -> Option<Self> {
        match text.digits() {
            [] => {
                let (month, day) = month_and_day(text)?;
                Some(Self::Known { year: text.number(4..=4)?, month, day })
            }
            first @ ([_] | [_, _]) => Self::take_year_last(value(first), text),
            year @ [_, _, _, _] => {
                let separator = [text.one_of(b"-/.")?];
                let month = text.number(1..=2).or_else(|| month_name(text))?;
                text.one_of(&separator)?;
                Some(Self::Known { year: value(year), month, day: text.number(1..=2)? })
            }
            _ => None,
        }
    }

    /// Reads eight digits, as `20140401`.
    pub fn compact(digits: &[u8; 8]) -> Self {
        Self::Known { year: value(&digits[..4]), month: value(&digits[4..6]), day: value(&digits[6..]) }
    }

    #[inline]
    fn take_year_last(first: i64, text: &mut Cursor) -> Option<Self> {
        let separator = text.one_of(b"/-. ")?;
        text.spaces();
        let Some(second) = text.number(1..=2) else {
            let month = month_name(text)?;
            text.one_of(b"/-,");
            text.spaces();
            return Some(Self::Known { year: text.number(4..=4)?, month, day: first });
        };
        text.one_of(&[separator])?;
        text.spaces();
        let year = text.number(4..=4)?;
        Some(match separator {
            b'.' => Self::Dotted { day: first, month: second, year },
            _ => Self::Unordered { first, second, year },
        })
    }

    /// The start of the day, in milliseconds since 1970. With no `order`, there must be only one reading.
    #[inline]
    pub fn midnight(self, order: Option<Order>) -> Result<i64, TimeFault> {
        let (first, second, year, order) = match self {
            Self::Known { year, month, day } => {
                return midnight(year, month, day).ok_or(TimeFault::Unreadable);
            }
            Self::Unordered { first, second, year } => (first, second, year, order),
            Self::Dotted { day, month, year } => (day, month, year, Some(Order::DayFirst)),
        };
        let day_first = || midnight(year, second, first);
        let month_first = || midnight(year, first, second);
        let reading = match order {
            Some(Order::DayFirst) => day_first(),
            Some(Order::MonthFirst) => month_first(),
            None if first != second && first.max(second) <= 12 && first.min(second) >= 1 => {
                return Err(TimeFault::DayOrMonth);
            }
            None => day_first().or_else(month_first),
        };
        reading.ok_or_else(|| match day_first().or_else(month_first) {
            Some(_) => TimeFault::OtherOrder,
            None => TimeFault::Unreadable,
        })
    }
}

/// The start of a day in milliseconds since 1970, if the calendar has it.
#[inline]
pub(super) fn midnight(year: i64, month: i64, day: i64) -> Option<i64> {
    const LENGTHS: [i64; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let length = *LENGTHS.get(usize::try_from(month - 1).ok()?)?;
    let is_leap_day = || (month, day) == (2, 29) && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if !(0..=9999).contains(&year) || !((1..=length).contains(&day) || is_leap_day()) {
        return None;
    }
    // Years that begin in March have their leap day last. They are counted from the year -400, to stay positive.
    let is_early = u32::from(month <= 2);
    let (years, months) = (year as u32 + 400 - is_early, month as u32 + 12 * is_early - 3);
    let days = years * 365 + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5;
    Some((i64::from(days) + day - 865_566) * DAY)
}

/// Takes `Apr 1, `.
pub(super) fn month_and_day(text: &mut Cursor) -> Option<(i64, i64)> {
    let month = month_name(text)?;
    text.one_of(b"-/");
    text.spaces();
    let day = text.number(1..=2)?;
    text.one_of(b",-/");
    text.spaces();
    Some((month, day))
}

/// Takes `Tue, ` if it is there. It adds nothing to a date.
#[inline]
pub(super) fn skip_weekday(text: &mut Cursor) {
    if name(text, &WEEKDAYS).is_some() {
        text.one_of(b",");
        text.spaces();
    }
}

fn month_name(text: &mut Cursor) -> Option<i64> {
    name(text, &MONTHS)
}

/// Takes one of `names`, whole or cut to three letters or more, and returns its number from 1.
#[inline]
fn name(text: &mut Cursor, names: &[&str]) -> Option<i64> {
    text.attempt(|text| {
        let word = Some(text.letters()).filter(|word| word.len() >= 3)?;
        text.one_of(b".");
        let begins =
            |name: &str| name.as_bytes().get(..word.len()).is_some_and(|n| n.eq_ignore_ascii_case(word));
        (1..).zip(names).find(|(_, name)| begins(name)).map(|(number, _)| number)
    })
}
