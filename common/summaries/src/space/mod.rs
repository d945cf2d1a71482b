//! The globe as a grid of nested square cells.
//!
//! A cell of level `L` is `360 / 2^L` degrees on each side, counted from (-180, -90). It holds its west and
//! south edges; longitude 180 and latitude 90 belong to the last column and row. Every edge is a number that
//! an `f64` holds exactly, so no rounding ever puts a point on the wrong side of one.

mod axis;
mod bbox;
mod cell;
mod distance;
mod plane;
mod point;
mod rect;
mod tilt;

pub use bbox::{BBox, BBoxError};
pub use cell::{Cell, Level, LevelError};
pub(crate) use cell::{gather, spread};
pub use distance::{Distance, DistanceError};
pub use plane::{Plane, PlaneError};
pub use point::{CoordinateError, Lat, Lon, Point};
pub(crate) use rect::{Rect, Window};
pub(crate) use tilt::Tilt;
