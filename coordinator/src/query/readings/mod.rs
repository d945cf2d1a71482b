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

pub use measure::Measure;
pub use rounds::Rounds;
