//! Who may ship and who may read: tokens, enrolment and revocation.

mod admission;
mod sessions;
pub mod tokens;

pub use admission::{admit, revoke, revoked};
pub use sessions::Sessions;
