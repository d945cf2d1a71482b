//! Other methods, which the benchmarks set beside Quadrat's own.

pub mod euler_histogram;
pub mod exact;
pub mod geometric_histogram;
mod grid;
pub mod moving_objects;
pub mod naive_sampling;
pub mod range_sampling;
pub mod rect_sampling;
pub mod sample_count;
