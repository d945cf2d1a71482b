//! A stream's `values`: which column has each, and what its cells read as.
//!
//! No reading rejects a row. What would otherwise be missed in silence is a `notice` in the log.

mod names;
mod notices;
mod readings;
mod settings;

pub(super) use names::Found;
pub use names::Value;
pub(super) use notices::NoticeKind;
pub use notices::Notices;
pub(super) use readings::Readings;
pub use settings::{FieldKey, UnknownField, read_alike};
