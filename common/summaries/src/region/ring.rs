//! One closed line, with its edges indexed.

use std::cmp::Ordering;
use std::ops::Range;

use super::Position;
use super::bounds::Bounds;
use super::decimal::Decimals;
use super::hierarchy::{Hierarchy, Step};

/// Edges that share a box. Fewer would cost more memory than the vertices do.
const RUN: usize = 8;

/// Where a position lies, seen from a ring.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Outside,
    Edge,
    Inside,
}

/// A ring's vertices, and the boxes around stretches of them.
#[derive(Clone, Copy)]
pub(super) struct Ring<'a> {
    pub vertices: &'a [Position],
    pub runs: &'a Hierarchy,
    pub decimals: &'a Decimals,
}

impl<'a> Ring<'a> {
    /// The `runs` of a ring of `vertices`, of which there must be some.
    pub fn index(vertices: &[Position]) -> Hierarchy {
        let run = |run| Bounds::around(stretch(vertices, run..run + 1));
        Hierarchy::new(&(0..(vertices.len() - 1).div_ceil(RUN)).map(run).collect::<Vec<_>>())
    }

    /// Counts the crossings of a ray to the east, and adds the boxes and edges looked at to `work`.
    #[inline]
    pub fn place(self, at @ [x, y]: Position, work: &mut usize) -> Place {
        let mut is_inside = false;
        let is_on_edge = self.runs.search(|bounds, runs| {
            *work += 1;
            if (y < bounds.south) | (y > bounds.north) | (x > bounds.east) {
                return Step::Skip;
            }
            let line = stretch(self.vertices, runs.clone());
            if x < bounds.west {
                // However it winds, its ends tell whether it crosses the ray an odd number of times.
                is_inside ^= (line[0][1] > y) != (line[line.len() - 1][1] > y);
                return Step::Skip;
            }
            if runs.len() == 1 {
                *work += RUN;
                for (a, b) in edges(line) {
                    let straddles = (a[1] > y) != (b[1] > y);
                    if !(straddles | (a[1] == y) | (b[1] == y)) || x > a[0].max(b[0]) {
                        continue;
                    }
                    if x < a[0].min(b[0]) {
                        is_inside ^= straddles;
                        continue;
                    }
                    match self.decimals.side(a, b, at) {
                        None | Some(Ordering::Equal) => return Step::Stop,
                        Some(side) => is_inside ^= straddles && side.is_gt() == (b[1] > y),
                    }
                }
            }
            Step::Enter
        });
        match (is_on_edge, is_inside) {
            (true, _) => Place::Edge,
            (false, true) => Place::Inside,
            (false, false) => Place::Outside,
        }
    }

    /// Whether `test` holds for any edge. It sees at least those that touch `near`.
    #[inline]
    pub fn any_edge(self, near: Bounds, mut test: impl FnMut(Position, Position) -> bool) -> bool {
        self.runs.search(|bounds, runs| match bounds.meets(near) {
            false => Step::Skip,
            true if runs.len() == 1 && self.edges(runs).any(|(a, b)| test(a, b)) => Step::Stop,
            true => Step::Enter,
        })
    }

    fn edges(self, runs: Range<usize>) -> impl Iterator<Item = (Position, Position)> + 'a {
        edges(stretch(self.vertices, runs))
    }
}

#[inline]
pub(super) fn edges(line: &[Position]) -> impl Iterator<Item = (Position, Position)> {
    line.windows(2).map(|ends| (ends[0], ends[1]))
}

#[inline]
fn stretch(vertices: &[Position], runs: Range<usize>) -> &[Position] {
    &vertices[runs.start * RUN..vertices.len().min(runs.end * RUN + 1)]
}
