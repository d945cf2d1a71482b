//! Small, mergeable summaries of located events, with bounds that hold.

mod ams;
mod asp;
mod error;
mod estimate;
mod key;
mod space;

pub use ams::{AmsParams, AmsSketch, WidthError};
pub use asp::{AspBuilder, AspTree, Budget, EpsilonError, Hotspot, ShareError};
pub use error::{DecodeError, EVENTS_MAX, MergeError};
pub use estimate::{Basis, Estimate};
pub use key::Key;
pub use space::{BBox, BBoxError, Cell, CoordinateError, Lat, Level, LevelError, Lon, Point};
