//! From sums to answers. Nothing here knows of HTTP, but the answers' fields are those that it serves.

mod answer;
mod keys;
mod places;
mod scope;
mod stream;

pub use answer::{Nodes, Rfc3339};
pub use places::{HotspotQuery, LIMIT_MAX};
pub use scope::{End, Query, Start, TimeRange};
pub use stream::StreamOverview;

use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum QueryError {
    /// The question has no answer. The text names the parameter and the remedy.
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}
