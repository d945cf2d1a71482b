//! What is kept of one stream over one time step.

mod batch;

pub use batch::Batch;
