//! From sums to answers. Nothing here knows of HTTP, but the answers' fields are those that it serves.

mod answer;
mod cell_search;
mod cells;
mod count;
mod distinct;
mod features;
mod joins;
mod predict;
mod present;
mod readings;
mod scale;
mod schema;
mod scope;
mod selection;
mod series;
mod steps;
mod stream;
mod time_range;
mod words;

pub use answer::{Answer, Bounds, Context, Events, Nodes, Quality, Rfc3339};
pub use cells::{CellQuery, LIMIT_MAX, Wanted};
pub use count::Area;
pub use features::FeatureCollection;
pub use joins::JoinAnswer;
pub use predict::{Censuses, Prediction};
pub use present::Subject;
pub use readings::{Aggregate, Density, DensityQuery, Function, Goal, Measure, Quantiles, Rounds, Samples};
pub use scope::Query;
pub use series::Series;
pub use steps::{STEPS_MAX, Steps};
pub use stream::{StreamAnswer, StreamOverview};
pub use time_range::{End, Start, TimeRange};
pub use words::Method;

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
