//! What the whole-system tests and the benchmarks share.

pub mod baselines;
pub mod data;
#[cfg(unix)]
pub mod harness;
#[cfg(unix)]
pub mod load;
pub mod replay;
pub mod schema;
