//! Intervals and points as sets of dyadic intervals.
//!
//! The cover of an interval and the intervals around a point have one member in common if the point lies in
//! the interval, and none if not. That turns "lies in" into "equals", which a sketch can count.

use std::ops::RangeInclusive;

/// Higher caps act as this one, so that every length fits in a `u64`.
const LEVEL_MAX: u32 = u64::BITS - 1;

/// The `2^level` integers from `index << level`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Dyadic {
    pub(crate) level: u32,
    pub(crate) index: u64,
}

/// The fewest dyadic intervals of level at most `top` that make up `interval`, from low to high.
///
/// There are at most two of each level below `top`, and one for every `2^top` integers besides.
pub(crate) fn cover(interval: RangeInclusive<u64>, top: u32) -> impl Iterator<Item = Dyadic> {
    let last = *interval.end();
    let mut uncovered = (!interval.is_empty()).then_some(*interval.start());
    std::iter::from_fn(move || {
        let first = uncovered.filter(|&first| first <= last)?;
        let fitting = (last - first).saturating_add(1).ilog2();
        let level = first.trailing_zeros().min(fitting).min(top);
        uncovered = first.checked_add(1 << level);
        Some(Dyadic { level, index: first >> level })
    })
}

/// The dyadic intervals that hold `point`, one of each level from 0 to `top`.
pub(crate) fn around(point: u64, top: u32) -> impl Iterator<Item = Dyadic> {
    (0..top.min(LEVEL_MAX) + 1).map(move |level| Dyadic { level, index: point >> level })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(interval: RangeInclusive<u64>, top: u32) -> Vec<(u32, u64)> {
        cover(interval, top).map(|Dyadic { level, index }| (level, index)).collect()
    }

    #[test]
    fn a_cover_takes_the_largest_pieces_that_the_cap_allows() {
        assert_eq!(pieces(3..=16, 9), [(0, 3), (2, 1), (3, 1), (0, 16)]);
        assert_eq!(pieces(3..=16, 2), [(0, 3), (2, 1), (2, 2), (2, 3), (0, 16)]);
        assert_eq!(pieces(RangeInclusive::new(5, 4), 9), []);
    }

    #[test]
    fn a_point_meets_a_cover_once_if_it_is_inside_and_never_if_not() {
        for top in 0..6 {
            for (first, last) in (0..20).flat_map(|first| (first..20).map(move |last| (first, last))) {
                for point in 0..24 {
                    let met = cover(first..=last, top).filter(|&it| around(point, top).any(|to| to == it));
                    assert_eq!(met.count(), usize::from((first..=last).contains(&point)));
                }
            }
        }
    }

    #[test]
    fn the_largest_integers_and_caps_do_not_overflow() {
        assert_eq!(pieces(0..=u64::MAX, u32::MAX), [(63, 0), (63, 1)]);
        assert_eq!(pieces(u64::MAX..=u64::MAX, u32::MAX), [(0, u64::MAX)]);
        assert_eq!(around(u64::MAX, u32::MAX).last(), Some(Dyadic { level: 63, index: 1 }));
    }
}
