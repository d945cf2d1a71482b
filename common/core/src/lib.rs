//! What Quadrat's node and coordinator share.

pub mod summary;
pub mod tally;
pub mod time;
