//! Cuts rectangles along a square grid, for the histograms.

use quadrat_summaries::dyadic::Rect;

/// `cells` by `cells`, over coordinates below `domain`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(super) domain: u32,
    pub(super) cells: usize,
}

/// The part of a side that lies in one column or row.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    /// As a share of the cell's side.
    pub(super) length: f64,
    pub(super) is_first: bool,
    pub(super) is_last: bool,
}

impl Grid {
    /// Each cell that `rect` reaches, numbered row by row, with the pieces of its width and height there.
    pub(super) fn cut(self, rect: Rect<2>) -> impl Iterator<Item = (usize, [Piece; 2])> {
        let [across, up] = rect.sides();
        self.pieces(up).flat_map(move |(row, y)| {
            self.pieces(across).map(move |(column, x)| (row * self.cells + column, [x, y]))
        })
    }

    fn pieces(self, (low, high): (u32, u32)) -> impl Iterator<Item = (usize, Piece)> {
        // The histograms model real coordinates. With half a unit more length, real sides placed at random
        // overlap as often as closed integer ones do.
        let in_cells = |coordinate: f64| coordinate * self.cells as f64 / f64::from(self.domain);
        let (start, end) = (in_cells(f64::from(low) + 0.25), in_cells(f64::from(high) + 0.75));
        let (first, last) = (start as usize, end as usize);
        (first..=last).map(move |index| {
            let length = end.min(index as f64 + 1.0) - start.max(index as f64);
            (index, Piece { length, is_first: index == first, is_last: index == last })
        })
    }
}
