//! Who may ship and who may read: tokens, enrolment and revocation.

mod admission;
mod claims;
mod forks;
mod revocations;
pub mod tokens;

pub use admission::{admit, note_departure, retire, revoke};
pub use claims::rule;
pub use forks::{dismiss, inquire, note_fork};
pub use revocations::Revocations;
