//! Other methods, which the benchmarks set beside Quadrat's own.

pub mod exact;
pub mod naive_sampling;
pub mod sample_count;
