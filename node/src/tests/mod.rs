//! Tests of the crate as a whole, and what the tests of several folders share.

pub mod fixtures;
mod fuzz;
