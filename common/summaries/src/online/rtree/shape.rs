//! The choices that keep boxes compact. They affect only speed, never an answer.

use super::Node;
use crate::online::{Position, Range};

/// Measures each side as a share of the whole tree's, so that degrees and seconds compare.
#[derive(Clone, Copy)]
pub(super) struct Scale<const D: usize>([f64; D]);

impl<const D: usize> Scale<D> {
    pub fn of(whole: &Range<D>) -> Self {
        Self(whole.radii().map(|radius| 1.0 / radius.max(f64::MIN_POSITIVE)))
    }

    fn sides(&self, bounds: &Range<D>) -> [f64; D] {
        let radii = bounds.radii();
        std::array::from_fn(|axis| radii[axis] * self.0[axis])
    }

    /// Padded, or boxes that are flat on one axis would all tie at zero.
    fn volume(&self, bounds: &Range<D>) -> f64 {
        self.sides(bounds).iter().map(|side| side + 1e-9).product()
    }

    /// Puts first the `count` entries that are lowest on the axis where they all spread most.
    pub fn partition<E>(&self, entries: &mut [E], count: usize, centre: impl Fn(&E) -> Position<D>) {
        let spread = entries.iter().map(|entry| Range::at(centre(entry))).fold(Range::EMPTY, Range::union);
        let sides = self.sides(&spread);
        let axis = (0..D).max_by(|&a, &b| sides[a].total_cmp(&sides[b])).unwrap_or(0);
        entries.select_nth_unstable_by(count, |a, b| centre(a).0[axis].total_cmp(&centre(b).0[axis]));
    }

    /// The index of the node that grows least by taking in `bounds`; among equals, of the smallest.
    pub fn nearest<T>(&self, nodes: &[Node<D, T>], bounds: Range<D>) -> usize {
        let mut best = (0, (f64::INFINITY, f64::INFINITY));
        for (index, node) in nodes.iter().enumerate() {
            let volume = self.volume(&node.bounds);
            let cost = (self.volume(&node.bounds.union(bounds)) - volume, volume);
            if cost < best.1 {
                best = (index, cost);
            }
        }
        best.0
    }
}
