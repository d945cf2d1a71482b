//! The grid of a join of boxes, which needs no hint of their size: there is one grid for each class of size.
//!
//! A pair meets on the grid of its larger box. That box is written as its dyadic cover, and the smaller one as
//! the dyadic squares around its centre, as in the paper's containment sketch. Levels are capped, and each class
//! has a row of counters to itself, so that the crowded cells of coarse grids do not drown the fine ones.

use super::GridCell;
use crate::cover::{Dyadic, around, cover};
use crate::join::Side;
use crate::join::footprint::Footprint;

/// The sides in one class differ by up to `2^CLASS_BITS` times.
const CLASS_BITS: u32 = 3;
/// The first class takes all sides under `2^11` units, about 20 m, and the last those up to the whole globe.
const FIRST_CLASS_BITS: u32 = 11;
const CLASSES: u32 = (u32::BITS - FIRST_CLASS_BITS) / CLASS_BITS + 1;
/// The longest side of a class spans `2^SPAN_BITS` cells, and the shortest two.
const SPAN_BITS: u32 = 4;
/// Covers use dyadic intervals of up to `2^TOP` cells.
const TOP: u32 = 1;

/// In an overlap either side can have the larger box; in a containment only the right.
pub(super) fn rows(overlap: bool) -> usize {
    CLASSES as usize * if overlap { 2 } else { 1 }
}

#[inline]
pub(super) fn cells(overlap: bool, side: Side, shape: Footprint, mut each: impl FnMut(GridCell)) {
    let own_class = shape.size_class().saturating_sub(FIRST_CLASS_BITS).div_ceil(CLASS_BITS);
    let shift = |class: u32| FIRST_CLASS_BITS + class * CLASS_BITS - SPAN_BITS;
    let mut touch = |larger: Side, class: u32, x: Dyadic, y: Dyadic| {
        let row = class + if larger == Side::Left { CLASSES } else { 0 };
        let name = |part: Dyadic| part.index << 1 | u64::from(part.level);
        each((row as usize, u64::from(row) << 56 | name(x) << 28 | name(y)));
    };
    // A box that crosses the antimeridian runs on past the last column, where it meets little.
    let (west, south) = (u64::from(shape.west), u64::from(shape.south));
    let (width, height) = (u64::from(shape.width()), u64::from(shape.height()));

    if overlap || side == Side::Right {
        let shift = shift(own_class);
        // The cells whose middles it holds, if any. An overlapping box's centre may lie somewhat outside.
        let reach = if overlap { width.max(height) / 4 } else { 0 };
        let cells = |from: u64, length: u64| {
            let nearest_edge = |at: u64| (at + (1 << shift) / 2) >> shift;
            let (start, end) =
                (nearest_edge(from.saturating_sub(reach)), nearest_edge(from + length + reach));
            end.checked_sub(1)
                .filter(|&last| last >= start)
                .into_iter()
                .flat_map(move |last| cover(start..=last, TOP))
        };
        cells(west, width).for_each(|x| cells(south, height).for_each(|y| touch(side, own_class, x, y)));
    }
    if overlap || side == Side::Left {
        // Within one class the right box counts as the larger.
        let (larger, first_class) =
            if side == Side::Left { (Side::Right, own_class) } else { (Side::Left, own_class + 1) };
        for class in first_class..CLASSES {
            let (x, y) = ((west + width / 2) >> shift(class), (south + height / 2) >> shift(class));
            around(x, TOP).for_each(|x| around(y, TOP).for_each(|y| touch(larger, class, x, y)));
        }
    }
}
