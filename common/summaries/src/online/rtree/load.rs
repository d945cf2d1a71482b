//! Bulk loading, from the top down, so that siblings do not overlap.

use super::shape::Scale;
use super::{CHILDREN_MAX, Content, Item, LEAF_ITEMS_MAX, Node, UpdateHooks};
use crate::online::Range;

impl<const D: usize, T: Clone> Node<D, T> {
    /// A tree of copies of `items`, which it reorders.
    pub(in crate::online) fn load(items: &mut [Item<D, T>], hooks: &mut impl UpdateHooks<D, T>) -> Self {
        let whole = items.iter().map(|item| Range::at(item.position)).fold(Range::EMPTY, Range::union);
        let mut capacity = LEAF_ITEMS_MAX;
        while capacity < items.len() {
            capacity *= CHILDREN_MAX;
        }
        Loader { scale: Scale::of(&whole), hooks }.node(items, capacity)
    }
}

struct Loader<'a, const D: usize, U> {
    scale: Scale<D>,
    hooks: &'a mut U,
}

impl<const D: usize, U> Loader<'_, D, U> {
    /// A node of the height that holds up to `capacity` items.
    fn node<T: Clone>(&mut self, items: &mut [Item<D, T>], capacity: usize) -> Node<D, T>
    where
        U: UpdateHooks<D, T>,
    {
        if capacity == LEAF_ITEMS_MAX {
            return Node::new(Content::Items(items.to_vec()));
        }
        let capacity = capacity / CHILDREN_MAX;
        let mut children = Vec::with_capacity(items.len().div_ceil(capacity));
        let mut pending = vec![(items.len().div_ceil(capacity), items)];
        while let Some((parts, items)) = pending.pop() {
            if parts == 1 {
                children.push(self.node(items, capacity));
                continue;
            }
            // Even shares leave every child at least half full.
            let count = items.len() * (parts / 2) / parts;
            self.scale.partition(items, count, |item| item.position);
            let (low, high) = items.split_at_mut(count);
            pending.extend([(parts - parts / 2, high), (parts / 2, low)]);
        }
        let mut node = Node::new(Content::Children(children));
        self.hooks.settle(&mut node);
        node
    }
}
