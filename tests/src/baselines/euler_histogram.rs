//! The Euler histogram of Sun, Agrawal and El Abbadi, with the contents that section 7 of Das, Gehrke and
//! Riedewald, "Approximation Techniques for Spatial Data", gives it.
//!
//! Any overlap reaches one more of the grid's cells and vertices than of its edges. So the pairs are those
//! that meet in each cell, less those that meet on each edge, plus those that meet at each vertex.
//!
//! That section does not give the chance that two pieces meet. Here it is the chance for pieces of average
//! size, placed at random. Pieces that the grid has cut lie against its lines instead, so this is biased.

use quadrat_summaries::dyadic::Rect;

use super::grid::Grid;

/// A cell, with the edges and the vertex to its left and below. Sizes are totals, in units of its side.
#[derive(Clone, Default)]
struct Cell {
    face: Face,
    left_edge: Edge,
    lower_edge: Edge,
    vertex: f64,
}

#[derive(Clone, Default)]
struct Face {
    count: f64,
    width: f64,
    height: f64,
    area: f64,
}

#[derive(Clone, Default)]
struct Edge {
    count: f64,
    length: f64,
}

impl Face {
    fn pairs(&self, other: &Self) -> f64 {
        let one_way = |a: &Self, b: &Self| a.area * b.count + a.width * b.height;
        (one_way(self, other) + one_way(other, self)).min(self.count * other.count)
    }
}

impl Edge {
    fn add(&mut self, length: f64) {
        self.count += 1.0;
        self.length += length;
    }

    fn pairs(&self, other: &Self) -> f64 {
        (self.length * other.count + other.length * self.count).min(self.count * other.count)
    }
}

/// Estimates the overlapping pairs from the finest histograms that take at most `words` each.
///
/// # Panics
///
/// May panic if a coordinate is not below `domain`, or `words` is too few for one cell.
pub fn overlap_join_size(left: &[Rect<2>], right: &[Rect<2>], domain: u32, words: usize) -> f64 {
    // With `n` cells a side, the faces and the inner edges and vertices take `(3n - 1)²` words.
    let grid = Grid { domain, cells: (words.isqrt() + 1) / 3 };
    let pairs = |(a, b): (Cell, Cell)| {
        let on_edges = a.left_edge.pairs(&b.left_edge) + a.lower_edge.pairs(&b.lower_edge);
        a.face.pairs(&b.face) - on_edges + a.vertex * b.vertex
    };
    histogram(left, grid).into_iter().zip(histogram(right, grid)).map(pairs).sum()
}

fn histogram(rects: &[Rect<2>], grid: Grid) -> Vec<Cell> {
    let mut cells = vec![Cell::default(); grid.cells * grid.cells];
    for (index, [x, y]) in rects.iter().flat_map(|&rect| grid.cut(rect)) {
        let Cell { face, left_edge, lower_edge, vertex } = &mut cells[index];
        face.count += 1.0;
        face.width += x.length;
        face.height += y.length;
        face.area += x.length * y.length;
        if !x.is_first {
            left_edge.add(y.length);
        }
        if !y.is_first {
            lower_edge.add(x.length);
        }
        if !x.is_first && !y.is_first {
            *vertex += 1.0;
        }
    }
    cells
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Eight cells a side.
    const WORDS: usize = 23 * 23;

    #[test]
    fn rectangles_that_follow_the_grid_are_counted_exactly() {
        let left = [Rect::new([0, 0], [31, 39]).unwrap(), Rect::new([48, 48], [63, 63]).unwrap()];
        let right = [Rect::new([8, 16], [55, 55]).unwrap(), Rect::new([0, 0], [7, 63]).unwrap()];
        assert_eq!(overlap_join_size(&left, &right, 64, WORDS), 3.0);
    }

    #[test]
    fn small_rectangles_in_one_cell_meet_by_chance() {
        let (left, right) = (Rect::new([1, 1], [2, 1]).unwrap(), Rect::new([4, 4], [6, 5]).unwrap());
        assert_eq!(overlap_join_size(&[left], &[right], 64, WORDS), 4.0 / 8.0 * 2.0 / 8.0);
    }
}
