//! Items, and the nodes that hold them.

use crate::online::{Position, Range};
use crate::rng::Rng;

/// A payload at a position, as a tree hands it back.
#[derive(Debug, Clone)]
pub struct Item<const D: usize, T> {
    /// Where it is.
    pub position: Position<D>,
    /// What was inserted with it.
    pub payload: T,
    /// Tells equal items apart. It comes from the tree's generator, which never repeats.
    pub(in crate::online) id: u64,
}

impl<const D: usize, T> Item<D, T> {
    /// Gives each of `items` its id.
    pub(in crate::online) fn numbered(
        items: impl IntoIterator<Item = (Position<D>, T)>,
        rng: &mut Rng,
    ) -> Vec<Self> {
        items.into_iter().map(|(position, payload)| Self { position, payload, id: rng.next() }).collect()
    }
}

/// A subtree. Public only so that the benchmark's baselines can walk the very same tree.
#[derive(Debug, Clone)]
pub struct Node<const D: usize, T> {
    pub(in crate::online) bounds: Range<D>,
    pub(in crate::online) size: usize,
    pub(in crate::online) content: Content<D, T>,
    /// An RS-tree's samples of the subtree. Empty in a leaf, a small node or a plain tree.
    pub(in crate::online) buffer: Vec<Item<D, T>>,
}

#[derive(Debug, Clone)]
pub(in crate::online) enum Content<const D: usize, T> {
    Items(Vec<Item<D, T>>),
    Children(Vec<Node<D, T>>),
}

impl<const D: usize, T> Node<D, T> {
    pub(in crate::online) fn empty() -> Self {
        Self::new(Content::Items(Vec::new()))
    }

    pub(super) fn new(content: Content<D, T>) -> Self {
        let mut node = Self { bounds: Range::EMPTY, size: 0, content, buffer: Vec::new() };
        node.measure();
        node
    }

    /// Works out the bounds and the size afresh.
    pub(super) fn measure(&mut self) {
        let items = self.items().iter().map(|item| Range::at(item.position));
        self.bounds =
            items.chain(self.children().iter().map(|child| child.bounds)).fold(Range::EMPTY, Range::union);
        self.size = self.items().len() + self.children().iter().map(|child| child.size).sum::<usize>();
    }

    /// The smallest box around the subtree's items.
    pub fn bounds(&self) -> &Range<D> {
        &self.bounds
    }

    /// The number of items in the subtree.
    pub fn size(&self) -> usize {
        self.size
    }

    /// None, for a leaf.
    pub fn children(&self) -> &[Self] {
        match &self.content {
            Content::Items(_) => &[],
            Content::Children(children) => children,
        }
    }

    /// None, unless this is a leaf.
    pub fn items(&self) -> &[Item<D, T>] {
        match &self.content {
            Content::Items(items) => items,
            Content::Children(_) => &[],
        }
    }

    /// The item that has `rank` others before it in the subtree, if there are so many.
    pub fn select(&self, mut rank: usize) -> Option<&Item<D, T>> {
        for child in self.children() {
            match rank.checked_sub(child.size) {
                Some(rest) => rank = rest,
                None => return child.select(rank),
            }
        }
        self.items().get(rank)
    }
}
