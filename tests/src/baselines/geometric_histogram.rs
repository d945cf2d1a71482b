//! The geometric histogram of An, Yang and Sivasubramaniam, as section 7 of Das, Gehrke and Riedewald,
//! "Approximation Techniques for Spatial Data", describes it.
//!
//! The overlap of two rectangles has four corners. Each is a corner of one inside the other, or a crossing of
//! their edges. The histogram expects as many of those as if everything were spread evenly within its cell.

use quadrat_summaries::dyadic::Rect;

use super::grid::{Grid, Piece};

const WORDS_A_CELL: usize = 4;

/// Totals over the rectangles, with the cell's side as the unit.
#[derive(Clone, Default)]
struct Cell {
    corners: f64,
    area: f64,
    horizontal_edges: f64,
    vertical_edges: f64,
}

/// Estimates the overlapping pairs from the finest histograms that take at most `words` each.
///
/// # Panics
///
/// May panic if a coordinate is not below `domain`, or `words` is too few for one cell.
pub fn overlap_join_size(left: &[Rect<2>], right: &[Rect<2>], domain: u32, words: usize) -> f64 {
    let grid = Grid { domain, cells: (words / WORDS_A_CELL).isqrt() };
    let corners_within = |a: &Cell, b: &Cell| a.corners * b.area + a.horizontal_edges * b.vertical_edges;
    let cells = histogram(left, grid).into_iter().zip(histogram(right, grid));
    cells.map(|(a, b)| corners_within(&a, &b) + corners_within(&b, &a)).sum::<f64>() / 4.0
}

fn histogram(rects: &[Rect<2>], grid: Grid) -> Vec<Cell> {
    let ends = |piece: Piece| f64::from(piece.is_first) + f64::from(piece.is_last);
    let mut cells = vec![Cell::default(); grid.cells * grid.cells];
    for (index, [x, y]) in rects.iter().flat_map(|&rect| grid.cut(rect)) {
        let cell = &mut cells[index];
        cell.corners += ends(x) * ends(y);
        cell.area += x.length * y.length;
        cell.horizontal_edges += x.length * ends(y);
        cell.vertical_edges += y.length * ends(x);
    }
    cells
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::baselines::exact;

    #[test]
    fn evenly_spread_rectangles_are_counted_exactly() {
        let corners = (0..60).flat_map(|x| (0..58).map(move |y| [x, y]));
        let everywhere: Vec<_> = corners.map(|[x, y]| Rect::new([x, y], [x + 4, y + 6]).unwrap()).collect();
        let middle = [Rect::new([20, 19], [41, 30]).unwrap(), Rect::new([33, 33], [33, 33]).unwrap()];
        let estimate = overlap_join_size(&everywhere, &middle, 64, 256);
        assert!((estimate - exact::overlap_join_size(&everywhere, &middle)).abs() < 1e-6, "{estimate}");
    }
}
