//! A short cut for the spelling that most programs write. Whatever it declines, `spelling` reads.

use super::cursor::{thousandths, value};
use super::{Written, clock, date};

/// Reads `2014-04-01T00:11:00.25Z`, with `T` or a space, and with or without the fraction and the `Z`.
#[inline]
pub(super) fn read(text: &[u8]) -> Option<Written> {
    let (head, tail) = text.split_first_chunk::<19>()?;
    let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1, b'T' | b' ', h0, h1, b':', n0, n1, b':', s0, s1] = head
    else {
        return None;
    };
    let digits = [y0, y1, y2, y3, m0, m1, d0, d1, h0, h1, n0, n1, s0, s1];
    if !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let (tail, offset) = tail.strip_suffix(b"Z").map_or((tail, None), |tail| (tail, Some(0)));
    let fraction = match tail {
        [] => 0,
        [b'.', digits @ ..] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) => {
            thousandths(digits)
        }
        _ => return None,
    };
    let midnight = date::midnight(value(&[y0, y1, y2, y3]), value(&[m0, m1]), value(&[d0, d1]))?;
    let clock = clock::since_midnight(value(&[h0, h1]), value(&[n0, n1]), value(&[s0, s1]))?;
    // A clock that shows zero is for `spelling` to judge.
    Some(Written { local: midnight + clock + fraction, offset }).filter(|written| written.local != 0)
}
