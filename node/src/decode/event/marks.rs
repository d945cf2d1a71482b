//! Reads how an event counts: its weight, and whether it takes back an earlier one.

use quadrat_common::stream::{Weight, WeightError, WeightUnit};

use crate::decode::text::decimal;

const YES: [&[u8]; 5] = [b"true", b"1", b"yes", b"t", b"y"];
const NO: [&[u8]; 6] = [b"false", b"0", b"no", b"f", b"n", b"null"];

/// How one event counts.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::decode) struct Marks {
    /// `None` unless the stream is weighted.
    pub weight: Option<Weight>,
    pub is_deletion: bool,
}

/// Why two cells are no [`Marks`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) enum MarkFault {
    NoWeight,
    Weight(WeightError),
    Delete,
}

/// Without `decimal_comma`, `1,250` is no weight: unlike in degrees, its comma may well mark thousands.
#[inline]
pub(in crate::decode) fn weight(
    text: &[u8],
    unit: WeightUnit,
    decimal_comma: bool,
) -> Result<Weight, MarkFault> {
    let number = decimal::parse(text).filter(|_| decimal_comma || !text.contains(&b','));
    unit.weigh(number.ok_or(MarkFault::NoWeight)?).map_err(MarkFault::Weight)
}

#[inline]
pub(in crate::decode) fn is_deletion(text: &[u8]) -> Result<bool, MarkFault> {
    let is_among = |words: &[&[u8]]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if text.is_empty() || is_among(&NO) {
        Ok(false)
    } else {
        is_among(&YES).then_some(true).ok_or(MarkFault::Delete)
    }
}
