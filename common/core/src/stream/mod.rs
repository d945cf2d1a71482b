//! The properties of a stream that do not depend on how it is summarised: its name, history, shape, space and weights.

mod filter;
mod group;
mod history;
mod name;
mod shape;
mod space;
mod tracks;
mod valid;
mod weight;

pub use filter::Filter;
pub use group::{Dimensions, Group, Unknown, label_hash};
pub use history::{Calendar, History, HistoryError, Tier};
pub use name::{Name, NameError};
pub use shape::{Shape, ShapeError};
pub use space::Space;
pub use tracks::{ObjectId, Pivot, Tracks};
pub use valid::{ValidRange, ValidRangeError};
pub use weight::{Weight, WeightError, WeightUnit, WeightUnitError};
