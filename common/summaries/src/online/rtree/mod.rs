//! The R-tree under both indexes. Each node knows how many items lie below it.

mod load;
mod node;
mod query;
mod shape;
mod update;

pub(super) use node::Content;
pub use node::{Item, Node};

/// A leaf is scanned faster than a level is descended, so leaves are wide.
const LEAF_ITEMS_MAX: usize = 64;
const CHILDREN_MAX: usize = 16;
/// A node merges once it is less than a quarter full: far from the half that a split leaves.
const UNDERFULL_DIVISOR: usize = 4;

/// What an index keeps in step with the tree's nodes.
pub(super) trait UpdateHooks<const D: usize, T> {
    /// `item` is on its way down through `node`, whose count already includes it.
    fn entering(&mut self, _node: &mut Node<D, T>, _item: &Item<D, T>) {}

    /// The item with this id is no longer below `node`.
    fn left(&mut self, _node: &mut Node<D, T>, _id: u64) {}

    /// `node` is new or has changed, and everything below it is in order.
    fn settle(&mut self, _node: &mut Node<D, T>) {}
}

/// A plain R-tree.
impl<const D: usize, T> UpdateHooks<D, T> for () {}
