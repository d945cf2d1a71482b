//! Keeps each RS-tree buffer a run of independent, uniform draws from its subtree.

use super::rtree::{Item, Node, UpdateHooks};
use crate::rng::Rng;

/// The paper's `s`, at its default.
const BUFFER_ITEMS: usize = 256;

#[derive(Debug, Clone)]
pub(super) struct Buffers {
    pub rng: Rng,
}

impl<const D: usize, T: Clone> UpdateHooks<D, T> for Buffers {
    /// Gives each slot to the newcomer with probability `1 / size`, jumping from one winner to the next.
    fn entering(&mut self, node: &mut Node<D, T>, item: &Item<D, T>) {
        let chance = 1.0 / node.size as f64;
        let mut slots = node.buffer.iter_mut();
        loop {
            let roll = self.rng.uniform();
            // The jump would pass the end. It nearly always does, and this spares two logarithms.
            if roll >= chance * slots.len() as f64 {
                return;
            }
            match slots.nth(((-roll).ln_1p() / (-chance).ln_1p()) as usize) {
                Some(slot) => slot.clone_from(item),
                None => return,
            }
        }
    }

    /// The draws that missed the item are uniform over the others.
    fn left(&mut self, node: &mut Node<D, T>, id: u64) {
        node.buffer.retain(|sample| sample.id != id);
    }

    /// A node gains a buffer above twice the buffer's size but loses it only at once that, so that updates
    /// around either line do not draw it again and again.
    fn settle(&mut self, node: &mut Node<D, T>) {
        if node.size <= BUFFER_ITEMS {
            node.buffer = Vec::new();
        } else if node.size > 2 * BUFFER_ITEMS && node.buffer.len() < BUFFER_ITEMS / 2 {
            // From the leaves: a query reads the children's buffers next, so copies of those would repeat.
            node.buffer.reserve_exact(BUFFER_ITEMS - node.buffer.len());
            for _ in node.buffer.len()..BUFFER_ITEMS {
                let sample = node.select(self.rng.below(node.size)).cloned();
                node.buffer.extend(sample);
            }
        }
    }
}
