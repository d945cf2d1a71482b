//! The size of a range, from the buffers of the nodes on its edge.

use super::Range;
use super::rtree::{Item, Node};
use crate::{Basis, Estimate};

const CONFIDENCE: f64 = 0.95;
const DEVIATIONS: f64 = 1.96;
/// A node with fewer samples than this is judged by its children.
const SAMPLES_MIN: usize = 64;

/// The items in a range, added up over disjoint subtrees.
#[derive(Default)]
pub(super) struct SizeEstimator {
    known: f64,
    /// The items in subtrees that were only sampled, and how many of those seem to be in the range.
    sampled: f64,
    guess: f64,
    variance: f64,
    /// The most items that one sample stands for.
    step: f64,
}

impl SizeEstimator {
    /// Adds the subtree at `node`, from which `samples` were drawn.
    pub fn add<const D: usize, T>(&mut self, node: &Node<D, T>, samples: &[Item<D, T>], range: &Range<D>) {
        if node.buffer.is_empty() || range.covers(&node.bounds) || !range.meets(&node.bounds) {
            self.known += node.count(range) as f64;
        } else if samples.len() < SAMPLES_MIN {
            node.children().iter().for_each(|child| self.add(child, &child.buffer, range));
        } else {
            let (size, draws) = (node.size as f64, samples.len() as f64);
            let hits = samples.iter().filter(|item| range.holds(item.position)).count() as f64;
            // Agresti and Coull's share, so that a buffer with no hits does not pass for certainty.
            let share = (hits + 2.0) / (draws + 4.0);
            self.sampled += size;
            self.guess += size * hits / draws;
            self.variance += size * size * share * (1.0 - share) / draws;
            self.step = self.step.max(size / draws);
        }
    }

    pub fn estimate(&self) -> Estimate {
        if self.sampled == 0.0 {
            return Estimate::exact(self.known);
        }
        // Half a step more, as hits are whole and may be few.
        let margin = DEVIATIONS * self.variance.sqrt() + self.step / 2.0;
        Estimate {
            value: self.known + self.guess,
            lower: self.known + (self.guess - margin).max(0.0),
            upper: self.known + (self.guess + margin).min(self.sampled),
            basis: Basis::Probable { confidence: CONFIDENCE },
        }
    }
}
