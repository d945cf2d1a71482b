//! Changing the streams, zones and joins of a store, and following the changes that others make.

mod edit;
mod follow;
mod proposal;
mod request;

pub use edit::{Edit, Refusal};
pub use follow::{current_catalog, watch_store};
pub use proposal::{Accepted, Proposal, Verdict, drop_stream};
pub use request::carry_out;
