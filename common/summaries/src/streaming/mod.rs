//! Trees of counts that adapt to a stream one point at a time, with integer coordinates in any dimension.
//!
//! The method is that of Hershberger, Shrivastava, Suri and Tóth, "Adaptive Spatial Partitioning for
//! Multidimensional Data Streams". Nothing is random, so bounds are certain for any order of points.
//!
//! | Tree | Counts | Bounds are within `epsilon` for |
//! |---|---|---|
//! | [`Tree`] | All that was inserted and not removed | Cubes of the grid; ranks in one dimension |
//! | [`WindowTree`] | The latest points | The same, apart from a chosen share of the answer |
//! | [`NestedTree`] | All that was inserted | Any box, at a far greater size |
//!
//! These trees stay in memory. To encode or merge one, build it with [`Tree::globe`] and convert it to an
//! [`AspTree`](crate::AspTree).

mod cube;
mod domain;
mod error;
mod globe;
mod histogram;
mod nested;
mod partition;
mod query;
mod tally;
mod tree;
mod window;

pub use crate::dyadic::{Rect, RectError};
pub use error::{GlobeError, ParamsError, QueryError, UpdateError};
pub use globe::grid_coordinates;
pub use nested::NestedTree;
pub use query::Hotspot;
pub use tree::Tree;
pub use window::WindowTree;
