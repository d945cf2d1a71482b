//! Who may ship and who may read: tokens, enrolment and revocation.

mod admission;
mod forks;
mod sessions;
pub mod tokens;

pub use admission::{admit, revoke};
pub use forks::{dismiss, inquire, note_fork};
pub use sessions::Sessions;
