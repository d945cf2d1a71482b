//! Inserts and removals, with the splits and merges that keep all leaves at one depth.

use std::mem::replace;

use super::shape::Scale;
use super::{CHILDREN_MAX, Content, Item, LEAF_ITEMS_MAX, Node, UNDERFULL_DIVISOR, UpdateHooks};
use crate::online::{Position, Range};

impl<const D: usize, T> Node<D, T> {
    /// Adds `item` to the tree whose root this is.
    pub(in crate::online) fn insert(&mut self, item: Item<D, T>, hooks: &mut impl UpdateHooks<D, T>) {
        let scale = Scale::of(&self.bounds.union(Range::at(item.position)));
        if let Some(sibling) = self.insert_below(item, &scale, hooks) {
            *self = Self::new(Content::Children(vec![replace(self, Self::empty()), sibling]));
            hooks.settle(self);
        }
    }

    /// Removes one item at `position` that is `wanted`, from the tree whose root this is.
    pub(in crate::online) fn remove(
        &mut self,
        position: Position<D>,
        wanted: impl Fn(&Item<D, T>) -> bool,
        hooks: &mut impl UpdateHooks<D, T>,
    ) -> Option<Item<D, T>> {
        let item = self.remove_below(position, &wanted, &Scale::of(&self.bounds), hooks)?;
        if let Content::Children(children) = &mut self.content
            && children.len() == 1
        {
            *self = children.remove(0);
        }
        Some(item)
    }

    /// Returns a new sibling, if the node had to split.
    fn insert_below(
        &mut self,
        item: Item<D, T>,
        scale: &Scale<D>,
        hooks: &mut impl UpdateHooks<D, T>,
    ) -> Option<Self> {
        let spot = Range::at(item.position);
        self.bounds = self.bounds.union(spot);
        self.size += 1;
        hooks.entering(self, &item);
        match &mut self.content {
            Content::Items(items) => items.push(item),
            Content::Children(children) => {
                let index = scale.nearest(children, spot);
                let sibling = children[index].insert_below(item, scale, hooks);
                children.extend(sibling);
            }
        }
        self.split_or_settle(scale, hooks)
    }

    fn remove_below(
        &mut self,
        position: Position<D>,
        wanted: &impl Fn(&Item<D, T>) -> bool,
        scale: &Scale<D>,
        hooks: &mut impl UpdateHooks<D, T>,
    ) -> Option<Item<D, T>> {
        if !self.bounds.holds(position) {
            return None;
        }
        let item = match &mut self.content {
            Content::Items(items) => {
                let index = items.iter().position(|item| item.position == position && wanted(item))?;
                items.swap_remove(index)
            }
            Content::Children(children) => {
                let (index, item) = children.iter_mut().enumerate().find_map(|(index, child)| {
                    Some((index, child.remove_below(position, wanted, scale, hooks)?))
                })?;
                let (entries, most) = children[index].fill();
                if entries < most / UNDERFULL_DIVISOR {
                    // Every inner node has at least two children, so one is left to take this in.
                    let small = children.swap_remove(index);
                    let index = scale.nearest(children, small.bounds);
                    children[index].absorb(small);
                    let sibling = children[index].split_or_settle(scale, hooks);
                    children.extend(sibling);
                }
                item
            }
        };
        self.measure();
        hooks.left(self, item.id);
        hooks.settle(self);
        Some(item)
    }

    /// How many entries the node has, and may have.
    fn fill(&self) -> (usize, usize) {
        match &self.content {
            Content::Items(items) => (items.len(), LEAF_ITEMS_MAX),
            Content::Children(children) => (children.len(), CHILDREN_MAX),
        }
    }

    fn absorb(&mut self, sibling: Self) {
        match (&mut self.content, sibling.content) {
            (Content::Items(ours), Content::Items(theirs)) => ours.extend(theirs),
            (Content::Children(ours), Content::Children(theirs)) => ours.extend(theirs),
            _ => unreachable!("siblings are of one height"),
        }
        self.buffer.clear();
        self.measure();
    }

    fn split_or_settle(&mut self, scale: &Scale<D>, hooks: &mut impl UpdateHooks<D, T>) -> Option<Self> {
        let (entries, most) = self.fill();
        let sibling = (entries > most).then(|| {
            let mut sibling = Self::new(match &mut self.content {
                Content::Items(items) => Content::Items(halve(items, scale, |item| item.position)),
                Content::Children(nodes) => {
                    Content::Children(halve(nodes, scale, |node| node.bounds.centre()))
                }
            });
            hooks.settle(&mut sibling);
            self.buffer.clear();
            self.measure();
            sibling
        });
        hooks.settle(self);
        sibling
    }
}

/// Takes away the upper half of `entries`.
fn halve<const D: usize, E>(entries: &mut Vec<E>, scale: &Scale<D>, centre: fn(&E) -> Position<D>) -> Vec<E> {
    let half = entries.len() / 2;
    scale.partition(entries, half, centre);
    let upper = entries.split_off(half);
    // Overflowing has just doubled the allocation.
    entries.shrink_to(2 * half);
    upper
}
