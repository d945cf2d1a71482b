//! Questions about a stream's `values`.

mod aggregate;
mod cells;
mod density;
mod measure;
mod quantiles;
mod refinement;
mod rounds;
mod samples;
mod sampling;

pub use aggregate::Aggregate;
pub use density::{Density, DensityQuery};
pub use measure::{Function, Measure};
pub use quantiles::Quantiles;
pub use refinement::{Goal, Refinement};
pub use rounds::Rounds;
pub use samples::Samples;
