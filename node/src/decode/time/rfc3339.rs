//! A short cut for the spelling that most programs write. Whatever it declines, `spelling` reads.

use super::clock;
use super::cursor::{Cursor, value};
use super::{HOUR, MINUTE, SECOND, Written, date};

/// A reader that remembers the last date, since most times fall on the same day as the one before.
#[derive(Debug)]
pub(super) struct Rfc3339 {
    date: [u8; 10],
    midnight: i64,
}

impl Rfc3339 {
    pub fn new() -> Self {
        Self { date: *b"1970-01-01", midnight: 0 }
    }

    /// Takes `2014-04-01T00:11:00.25Z` from the front of `text`, with `T` or a space, and with or without
    /// the fraction and the offset.
    #[inline(always)]
    pub fn take<'a>(&mut self, text: &'a [u8]) -> Option<(Written, &'a [u8])> {
        let (date, [b'T' | b' ', rest @ ..]) = text.split_first_chunk()? else { return None };
        let (clock, rest) = rest.split_first_chunk()?;
        let mut local = since_midnight(*clock)?;
        if *date != self.date {
            (self.midnight, self.date) = (midnight(date)?, *date);
        }
        local += self.midnight;

        let mut rest = Cursor(rest);
        if rest.0.starts_with(b".") {
            local += clock::fraction(&mut rest)?;
        }
        let offset = match rest.0 {
            [b'Z', after @ ..] => {
                rest.0 = after;
                Some(0)
            }
            [b'+' | b'-', ..] => Some(clock::numeric_offset(&mut rest)?),
            _ => None,
        };
        Some((Written { local, offset }, rest.0))
    }
}

fn midnight(date: &[u8; 10]) -> Option<i64> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = date else { return None };
    let number = |digits: &[u8]| digits.iter().all(u8::is_ascii_digit).then(|| value(digits));
    date::midnight(number(&date[..4])?, number(&date[5..7])?, number(&date[8..])?)
}

/// Reads `HH:MM:SS`, all eight bytes at once.
#[inline(always)]
fn since_midnight(clock: [u8; 8]) -> Option<i64> {
    const TOP_BITS: u64 = u64::from_le_bytes([0x80; 8]);
    const ZERO: u64 = u64::from_le_bytes(*b"00:00:00");
    /// Added to a digit's value, this sets its top bit if it exceeds the one in `29:59:59`.
    const HEADROOM: u64 = !TOP_BITS - (u64::from_le_bytes(*b"29:59:59") ^ ZERO);

    let digits = u64::from_le_bytes(clock) ^ ZERO;
    if (digits | digits.wrapping_add(HEADROOM)) & TOP_BITS != 0 {
        return None;
    }
    // Each byte becomes ten times its digit, plus the next.
    let [hour, _, _, minute, _, _, second, _] = (digits * 10 + (digits >> 8)).to_le_bytes().map(i64::from);
    (hour < 24).then_some(hour * HOUR + minute * MINUTE + second * SECOND)
}
