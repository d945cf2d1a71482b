//! What a shape is along one axis: a short sum of random signs. All of this is part of the format.
//!
//! The signs of two different items multiply to 0 on average, and an item's sign times itself is 1. So the
//! product of two sums is on average the product of the weights of the items that they share.

use crate::cover::{Dyadic, around, cover};

/// A side may be as long as this many of the longest pieces. That bounds the time an insert takes, and keeps
/// the weights in any sum within `i16`.
const LONGEST_PIECES_MAX: u64 = 4096;

/// Items at these levels, which no interval has, mark where sides start and end.
const LOWER_END_LEVEL: u32 = 62;
const UPPER_END_LEVEL: u32 = 63;

/// Why a sketch cannot take a shape. The sketch is left as it was.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ShapeError {
    /// A side spans more than 4,096 times `2^level_cap` coordinates.
    #[error("a side of length {length} has too many pieces; raise the level cap to {level_cap_min} or more")]
    TooLong {
        /// The number of coordinates in the side.
        length: u64,
        /// The lowest cap that allows it.
        level_cap_min: u32,
    },
    /// The number of shapes, or a counter, would be too large to keep.
    #[error("the sketch cannot count any higher; start another")]
    Full,
}

/// An item's random sign, times a weight.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub(super) item: u64,
    pub(super) weight: i16,
}

/// Terms to be added up.
pub type Sum = Vec<Term>;

impl Term {
    fn new(Dyadic { level, index }: Dyadic, weight: i16) -> Self {
        Self { item: u64::from(level) << u32::BITS | index, weight }
    }
}

/// Times an [`interval`], this is on average 1 if the point lies in it, and 0 if not.
pub(super) fn point(point: u32, level_cap: u32) -> Sum {
    around(point.into(), level_cap).map(|dyadic| Term::new(dyadic, 1)).collect()
}

pub(super) fn interval((low, high): (u32, u32), level_cap: u32) -> Result<Sum, ShapeError> {
    let length = u64::from(high - low) + 1;
    let level_cap_min = length.div_ceil(LONGEST_PIECES_MAX).next_power_of_two().ilog2();
    if level_cap < level_cap_min {
        return Err(ShapeError::TooLong { length, level_cap_min });
    }
    Ok(cover(low.into()..=high.into(), level_cap).map(|dyadic| Term::new(dyadic, 1)).collect())
}

/// A side's body and its ends. Each of two sides' bodies times the other's ends adds up, on average, to 4 if
/// they overlap, and to 0 if not.
///
/// Of the four ends of overlapping sides, two lie in the other side, and one more for each tie between the
/// lower ends or between the upper ends. The body counts each such end twice, and the marks take the ties
/// away. Unlike stretching one side's coordinates, that treats both sides alike, so any two sketches join.
pub(super) fn body_and_ends((low, high): (u32, u32), level_cap: u32) -> Result<[Sum; 2], ShapeError> {
    let marks = |weight| {
        [(LOWER_END_LEVEL, low), (UPPER_END_LEVEL, high)]
            .map(|(level, end)| Term::new(Dyadic { level, index: end.into() }, weight))
    };
    let doubled = interval((low, high), level_cap)?.into_iter().map(|term| Term { weight: 2, ..term });
    let body = doubled.chain(marks(-1)).collect();
    let ends = [point(low, level_cap), point(high, level_cap), marks(1).into()].concat();
    Ok([body, ends])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean_product(ours: &Sum, theirs: &Sum) -> i16 {
        let pairs = ours.iter().flat_map(|our| theirs.iter().map(move |their| (our, their)));
        pairs
            .filter(|(our, their)| our.item == their.item)
            .map(|(our, their)| our.weight * their.weight)
            .sum()
    }

    #[test]
    fn sides_count_four_if_they_overlap_however_their_ends_tie() {
        let sides = || (0..10).flat_map(|low| (low..10).map(move |high| (low, high)));
        for level_cap in [0, 1, 2, 32] {
            for (ours, theirs) in sides().flat_map(|ours| sides().map(move |theirs| (ours, theirs))) {
                let [our_body, our_ends] = body_and_ends(ours, level_cap).unwrap();
                let [their_body, their_ends] = body_and_ends(theirs, level_cap).unwrap();
                let count = mean_product(&our_body, &their_ends) + mean_product(&our_ends, &their_body);
                let overlap = ours.0 <= theirs.1 && theirs.0 <= ours.1;
                assert_eq!(count, 4 * i16::from(overlap), "{ours:?} and {theirs:?} under {level_cap}");
            }
        }
    }
}
