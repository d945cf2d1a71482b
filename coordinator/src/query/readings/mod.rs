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
pub use density::{Density, DensityQuery};
pub use measure::{Function, Measure};
pub use quantiles::Quantiles;
pub use refinement::{Goal, Refinement, Responses};
pub use samples::Samples;
