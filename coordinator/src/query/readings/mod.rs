//! Questions about a stream's `values`.

mod aggregate;
mod cells;
mod density;
mod measure;
mod quantiles;
mod refinement;
mod samples;
mod sampling;

pub use aggregate::Aggregate;
pub use density::DensityQuery;
pub use measure::{Function, Measure};
pub use refinement::{Goal, Refinement, Responses};
