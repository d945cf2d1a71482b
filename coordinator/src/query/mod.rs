//! From sums to answers. Nothing here knows of HTTP, but the answers' fields are those that it serves.

mod answer;
mod joins;
mod places;
mod scope;
mod stream;

pub use answer::{Nodes, Rfc3339};
pub use places::{HotspotQuery, LIMIT_MAX};
pub use scope::{End, Query, Start, TimeRange};
pub use stream::StreamOverview;

use quadrat_common::summary::SummaryError;
use quadrat_summaries::MergeError;

use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum QueryError {
    /// The question has no answer. The text names the parameter and the remedy.
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl From<MergeError> for QueryError {
    fn from(error: MergeError) -> Self {
        Self::Store(SummaryError::from(error).into())
    }
}
