//! The factor that weighted counts share. An encoding states it once, and divides the counts by it.
//!
//! Such an encoding has the top bit of its format byte set, and the factor follows as a varint.

use crate::{DecodeError, EVENTS_MAX, varint};

const SCALED: u8 = 0x80;
/// Plain counts often share a smaller factor by chance, and stating it would cost more than it saves.
const WORTHWHILE_MIN: u64 = 64;

/// The greatest common divisor, or 1 if all are zero. Stops reading as soon as that is 1.
pub(crate) fn common(counts: impl IntoIterator<Item = u64>) -> u64 {
    let shared = counts.into_iter().try_fold(0, |mut factor, mut count| {
        while factor > 0 {
            (count, factor) = (factor, count % factor);
        }
        (count != 1).then_some(count)
    });
    shared.unwrap_or(1).max(1)
}

/// The [`common`] factor, if it is large enough to save bytes.
pub(crate) fn worthwhile(counts: impl IntoIterator<Item = u64>) -> Option<u64> {
    Some(common(counts)).filter(|&factor| factor >= WORTHWHILE_MIN)
}

/// The first bytes of an encoding.
pub(crate) fn head(format: u8, factor: Option<u64>) -> Vec<u8> {
    let Some(factor) = factor else { return vec![format] };
    let mut bytes = vec![format | SCALED];
    varint::write(&mut bytes, factor);
    bytes
}

/// Takes a [`head`] off the front of `bytes`. A factor is from 1 to [`EVENTS_MAX`].
pub(crate) fn read_head(bytes: &mut &[u8], format: u8) -> Result<Option<u64>, DecodeError> {
    match *bytes.split_off_first().ok_or(varint::CUT_SHORT)? {
        first if first == format => Ok(None),
        first if first == format | SCALED => match varint::read(bytes)? {
            factor @ 1..=EVENTS_MAX => Ok(Some(factor)),
            _ => Err(DecodeError::Damaged("its common factor is 0 or above 2^53")),
        },
        first => Err(DecodeError::Format(first)),
    }
}

/// The number of events that was written as `quotient`.
pub(crate) fn events(quotient: u64, factor: u64) -> Result<u64, DecodeError> {
    let events = quotient.checked_mul(factor).filter(|&events| events <= EVENTS_MAX);
    events.ok_or(DecodeError::Damaged("it claims more than 2^53 events"))
}
