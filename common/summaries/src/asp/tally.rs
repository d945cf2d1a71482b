//! What the trees of insertions and deletions know of one cell, on a walk down both.

use super::subtree::{Subtree, Visit};
use super::{AspTree, Hotspot, NetTree};
use crate::region::{Cover, PreparedRegion};
use crate::{Cell, Estimate, Level};

/// What one tree knows of a cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Known<'a> {
    /// The cell, if it holds a count itself, and those in it that do.
    pub inside: Option<Subtree<'a>>,
    /// Events held by larger cells, any of which may lie here.
    pub above: u64,
    /// As in a [`Visit`], and 0 with nothing inside.
    expected: f64,
}

impl<'a> Known<'a> {
    fn root(tree: Option<&'a AspTree>) -> Self {
        let expected = tree.map_or(0, AspTree::events) as f64;
        Self { inside: tree.and_then(AspTree::root), above: 0, expected }
    }

    #[inline]
    pub fn lower(&self) -> u64 {
        self.inside.map_or(0, Subtree::total)
    }

    #[inline]
    pub fn upper(&self) -> u64 {
        self.lower() + self.above
    }

    #[inline]
    fn quarters(&self, cell: Cell) -> [Self; 4] {
        let nothing = Self { above: self.above, ..Self::default() };
        let Some(subtree) = self.inside else { return [nothing; 4] };
        let root = subtree.cell();
        if root != cell {
            return cell.quarters().map(|quarter| if quarter.contains(root) { *self } else { nothing });
        }
        let (own, visits) = Visit { subtree, above: self.above, expected: self.expected }.quarters();
        let above = self.above + own;
        visits.map(|visit| Self {
            inside: visit.map(|visit| visit.subtree),
            above,
            expected: visit.map_or(0.0, |visit| visit.expected),
        })
    }
}

/// A cell, with its insertions and deletions.
#[derive(Clone, Copy)]
pub(super) struct Tally<'a> {
    pub cell: Cell,
    pub inserted: Known<'a>,
    pub deleted: Known<'a>,
    /// The net events expected here. Those of the quarters add up to it.
    pub expected: f64,
    /// Whether the cell is known to lie wholly in the region of the walk.
    pub is_covered: bool,
}

impl<'a> Tally<'a> {
    pub fn root(tree: &NetTree<'a>) -> Self {
        let (inserted, deleted) = (Known::root(Some(tree.inserted)), Known::root(tree.deleted));
        Self { cell: Cell::GLOBE, inserted, deleted, expected: tree.events() as f64, is_covered: false }
    }

    #[inline]
    pub fn upper(&self) -> u64 {
        self.inserted.upper().saturating_sub(self.deleted.lower())
    }

    #[inline]
    pub fn spot(&self) -> Hotspot {
        let lower = self.inserted.lower().saturating_sub(self.deleted.upper());
        Hotspot { cell: self.cell, count: Estimate::certain(self.expected, lower, self.upper()) }
    }

    /// Whether the cell touches the region, which is tested only until a cell lies wholly in it.
    #[inline]
    pub fn enter(&mut self, prepared: &PreparedRegion<'_>) -> bool {
        let cover = if self.is_covered { Cover::Whole } else { prepared.cover(self.cell.rect()) };
        self.is_covered = cover == Cover::Whole;
        cover != Cover::None
    }

    /// Moves down, to `level` at most, past the levels at which neither tree branches. Returns false instead
    /// if no insertion is known to lie here.
    #[inline]
    pub fn narrow(&mut self, level: Level) -> bool {
        let Some(inserted) = self.inserted.inside.map(Subtree::cell) else { return false };
        let around = self.deleted.inside.map_or(inserted, |deleted| deleted.cell().enclosing(inserted));
        self.cell = around.ancestor(level);
        true
    }

    /// The cell must not be a finest one. Two of the globe's quarters are beyond the pole, and hold nothing.
    #[inline]
    pub fn quarters(&self) -> [Self; 4] {
        let cells = self.cell.quarters();
        let (inserted, deleted) = (self.inserted.quarters(self.cell), self.deleted.quarters(self.cell));
        // Sharing out the net count takes deletions from where the insertions are, however coarse either tree is.
        let mut weights = [0, 1, 2, 3].map(|at| (inserted[at].expected - deleted[at].expected).max(0.0));
        if weights == [0.0; 4] {
            weights = if self.cell == Cell::GLOBE { [1.0, 1.0, 0.0, 0.0] } else { [1.0; 4] };
        }
        let scale = self.expected / weights.iter().sum::<f64>();
        std::array::from_fn(|at| Self {
            cell: cells[at],
            inserted: inserted[at],
            deleted: deleted[at],
            expected: weights[at] * scale,
            is_covered: self.is_covered,
        })
    }
}
