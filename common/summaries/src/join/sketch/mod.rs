//! A linear sketch of the cells that events touch. The product of two sides' sketches estimates, without bias,
//! how often a left and a right event touch the same cell.

mod near;
mod sized;

use super::footprint::Footprint;
use super::{JoinParams, Predicate, Side};
use crate::ams::counters::Counters;
use crate::ams::hash::SignedHash;
use crate::ams::product::inner_product;
use near::NearGrid;

/// A sketch has one counter for this many bytes of its summary. A counter takes one or two, so the sample
/// keeps most of the room. Large weights can make that four or five, and never over eight.
const BYTES_PER_COUNTER: usize = 10;

/// A cell: which row of counters it is hashed into, and its name there.
pub(super) type GridCell = (usize, u64);

/// Which cells each event touches. All of this is part of the format.
#[derive(Debug, Clone)]
pub(super) enum Grid {
    Near(NearGrid),
    Sized { overlap: bool },
}

impl Grid {
    pub fn new(params: JoinParams) -> Self {
        match params.predicate() {
            Predicate::Near(distance) => Self::Near(NearGrid::new(distance)),
            predicate => Self::Sized { overlap: predicate == Predicate::Overlap },
        }
    }

    #[inline]
    pub fn cells(&self, side: Side, footprint: Footprint, each: impl FnMut(GridCell)) {
        match self {
            Self::Near(grid) => grid.cells(side, footprint, each),
            Self::Sized { overlap } => sized::cells(*overlap, side, footprint, each),
        }
    }

    fn rows(&self) -> usize {
        match self {
            Self::Near(_) => 1,
            Self::Sized { overlap } => sized::rows(*overlap),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Sketch {
    grid: Grid,
    hash: SignedHash,
    pub width: u32,
    pub rows: Vec<Counters>,
}

impl Sketch {
    /// No event adds to one counter more often than this, which bounds the counters of any summary.
    pub const CELLS_PER_EVENT_MAX: u64 = 256;

    pub fn new(params: JoinParams) -> Self {
        let grid = Grid::new(params);
        let width = (params.bytes() / BYTES_PER_COUNTER / grid.rows()) as u32;
        Self {
            hash: SignedHash::new(params.seed(), width),
            width,
            rows: vec![Counters::new(width); grid.rows()],
            grid,
        }
    }

    #[inline]
    pub fn insert(&mut self, side: Side, footprint: Footprint, weight: u64) {
        self.grid.cells(side, footprint, |(row, cell)| {
            let (bucket, sign) = self.hash.place(cell);
            self.rows[row].add(bucket, sign * weight.cast_signed());
        });
    }

    pub fn add(&mut self, other: &Self) {
        self.rows.iter_mut().zip(&other.rows).for_each(|(ours, theirs)| ours.add_row(theirs));
    }

    pub fn subtract(&mut self, other: &Self) {
        self.rows.iter_mut().zip(&other.rows).for_each(|(ours, theirs)| ours.subtract_row(theirs));
    }

    /// The estimate, and half the width of its 95% interval.
    pub fn product(&self, other: &Self) -> (f64, f64) {
        let rows =
            self.rows.iter().zip(&other.rows).map(|(ours, theirs)| inner_product(&ours.row(), &theirs.row()));
        rows.fold((0.0, 0.0), |(sum, margin), row| (sum + row.value, (row.upper - row.value).hypot(margin)))
    }

    pub fn memory_bytes(&self) -> usize {
        self.rows.iter().map(|row| size_of::<Counters>() + row.heap_bytes()).sum()
    }
}
