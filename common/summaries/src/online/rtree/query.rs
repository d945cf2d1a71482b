//! Exact answers about a range.

use super::{Content, Item, Node};
use crate::online::Range;

impl<const D: usize, T> Node<D, T> {
    /// The items of each leaf that meets `range`, and whether all of them are sure to be in it.
    pub(in crate::online) fn leaves(&self, range: Range<D>) -> impl Iterator<Item = (&[Item<D, T>], bool)> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let node = pending.pop()?;
                match &node.content {
                    Content::Items(items) => return Some((items.as_slice(), range.covers(&node.bounds))),
                    // Reversed, to visit the leaves of a bulk load in the order of their memory.
                    Content::Children(children) => {
                        pending.extend(children.iter().rev().filter(|child| range.meets(&child.bounds)));
                    }
                }
            }
        })
    }

    pub(in crate::online) fn report(&self, range: Range<D>) -> impl Iterator<Item = &Item<D, T>> {
        self.leaves(range).flat_map(move |(items, inside)| {
            items.iter().filter(move |item| inside || range.holds(item.position))
        })
    }

    pub(in crate::online) fn count(&self, range: &Range<D>) -> usize {
        if !range.meets(&self.bounds) {
            0
        } else if range.covers(&self.bounds) {
            self.size
        } else {
            self.items().iter().filter(|item| range.holds(item.position)).count()
                + self.children().iter().map(|child| child.count(range)).sum::<usize>()
        }
    }
}
