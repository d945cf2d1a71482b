//! Counting the boxes that overlap a box, from trees of their corners.

mod builder;
mod codec;
mod overlap;
mod sizes;
mod span;
mod trees;

pub use builder::BoxTreesBuilder;
pub use trees::BoxTrees;
