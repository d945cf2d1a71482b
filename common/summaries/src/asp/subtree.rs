//! A stretch of a tree's sorted cells, seen as a node with children.

use crate::Cell;

/// The cells inside some cell; never empty.
///
/// Its root is the smallest cell around them, so a walk skips the levels at which nothing branches.
#[derive(Clone, Copy)]
pub(super) struct Subtree<'a> {
    cells: &'a [Cell],
    /// One longer than `cells`.
    sums: &'a [u64],
}

impl<'a> Subtree<'a> {
    #[inline]
    pub fn new(cells: &'a [Cell], sums: &'a [u64]) -> Option<Self> {
        (!cells.is_empty()).then_some(Self { cells, sums })
    }

    #[inline]
    pub fn cell(self) -> Cell {
        self.cells[0].enclosing(self.cells[self.cells.len() - 1])
    }

    #[inline]
    pub fn is_leaf(self) -> bool {
        self.cells.len() == 1
    }

    /// The count of the root and of everything inside it.
    #[inline]
    pub fn total(self) -> u64 {
        self.sums[self.cells.len()] - self.sums[0]
    }

    /// The count that the root holds itself, and what lies in each of its quarters.
    #[inline(always)]
    pub fn split(self) -> (u64, [Option<Self>; 4]) {
        if self.is_leaf() {
            return (self.total(), [None; 4]);
        }
        let cell = self.cell();
        let [_, south_east, north_west, north_east] = cell.quarters();
        let start_of = |quarter: Cell, from: usize, to: usize| {
            from + self.cells[from..to].partition_point(|&inner| inner < quarter)
        };
        let (first, end) = (usize::from(self.cells[0] == cell), self.cells.len());
        let north = start_of(north_west, first, end);
        let starts =
            [first, start_of(south_east, first, north), north, start_of(north_east, north, end), end];
        let quarter = |quarter: usize| {
            let (from, to) = (starts[quarter], starts[quarter + 1]);
            Self::new(&self.cells[from..to], &self.sums[from..=to])
        };
        (self.sums[first] - self.sums[0], [quarter(0), quarter(1), quarter(2), quarter(3)])
    }
}

/// A subtree, with what the cells above it hold.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub subtree: Subtree<'a>,
    /// Events held by ancestors, any of which may lie here.
    pub above: u64,
    /// The events expected here: the subtree's, and a part of each ancestor's in proportion to its total.
    pub expected: f64,
}

impl<'a> Visit<'a> {
    pub fn root(subtree: Subtree<'a>) -> Self {
        Self { subtree, above: 0, expected: subtree.total() as f64 }
    }

    /// The count that the subtree's root holds itself, and a visit to each child.
    pub fn split(self) -> (u64, impl Iterator<Item = Self>) {
        let (own, quarters) = self.quarters();
        (own, quarters.into_iter().flatten())
    }

    /// The count that the subtree's root holds itself, and a visit to the child in each quarter.
    #[inline]
    pub fn quarters(self) -> (u64, [Option<Self>; 4]) {
        let (own, quarters) = self.subtree.split();
        let growth = self.expected / (self.subtree.total() - own).max(1) as f64;
        let visit = move |subtree: Subtree<'a>| Self {
            subtree,
            above: self.above + own,
            expected: subtree.total() as f64 * growth,
        };
        (own, quarters.map(|quarter| quarter.map(visit)))
    }
}
