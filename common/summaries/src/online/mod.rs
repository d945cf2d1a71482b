//! Indexes that hand out random items from a range, one at a time, until the caller has seen enough.
//!
//! The methods are those of Wang, Christensen, Li and Yi, "Spatial Online Sampling and Aggregation". The time
//! taken follows the number of samples, and hardly the number of items in the range.
//!
//! | Tree | Draws | Ends | Copies of each item |
//! |---|---|---|---|
//! | [`RsTree`] | With replacement, and estimates the range's size on the way | Only if the range is empty | About 1.3 |
//! | [`LsTree`] | Without replacement | When it has given the whole range | About 2 |
//!
//! Both keep every item in memory, take inserts and removals, and also report and count a range exactly. They
//! neither encode nor merge. Each axis may have its own unit, such as degrees or seconds.
//!
//! Both make most of their random choices ahead of the query. So two queries of one tree are each uniform, but
//! share many samples: for more accuracy, draw further from one query instead of starting another.

mod alias;
mod buffers;
mod frontier;
mod ls_tree;
mod rs_tree;
mod rtree;
mod size;
mod space;

pub use frontier::RsSamples;
pub use ls_tree::{LsSamples, LsTree};
pub use rs_tree::RsTree;
pub use rtree::Item;
#[doc(hidden)]
pub use rtree::Node;
pub use space::{Position, PositionError, Range, RangeError};
