//! Sketches of boxes and points with integer coordinates, for the sizes of spatial joins in any dimension.
//!
//! The method is that of Das, Gehrke and Riedewald, "Approximation Techniques for Spatial Data". Each side of
//! a join keeps a [`Sketch`], whose [`Role`] says which question it answers:
//!
//! | Pairs in which | One side | The other |
//! |---|---|---|
//! | Two boxes share a point | [`Boxes`] | [`Boxes`] |
//! | A point lies in a box | [`Points`] | [`Regions`] |
//! | Two points are within a distance on every axis | [`Points`] | [`Regions`], made by [`Rect::around`] |
//! | One box lies inside another | [`Inner`] | [`Outer`] |
//!
//! A range query is a join with one shape: see [`Sketch::count_matching`].

mod accuracy;
mod codec;
mod params;
mod product;
mod rect;
mod role;
mod signs;
mod sketch;
mod terms;

pub use accuracy::{Accuracy, AccuracyError};
pub use params::{Params, ParamsError};
pub use rect::{Rect, RectError};
pub use role::{Boxes, Inner, Outer, Points, Regions, Role};
pub use sketch::Sketch;
pub use terms::ShapeError;
