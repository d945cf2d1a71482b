//! Reading settings from TOML and the environment, and listing every mistake at once.

mod document;
mod section;

pub use document::{Document, Mistakes};
pub use section::{Section, suggestion};
