//! Stopping a query that no one waits for any more.

use tokio_util::sync::{CancellationToken, DropGuard};

use crate::store::{Result, StoreError};

/// Lets work on a blocking thread learn that its asker has gone. The default one is never cancelled.
#[derive(Default)]
pub struct Cancellation(CancellationToken);

impl Cancellation {
    /// A cancellation that fires when the guard is dropped.
    pub fn with_guard() -> (Self, DropGuard) {
        let token = CancellationToken::new();
        (Self(token.clone()), token.drop_guard())
    }

    /// Fails once it is cancelled. Every loop over entries or steps calls this.
    pub fn check(&self) -> Result<()> {
        if self.0.is_cancelled() { Err(StoreError::new("the query was abandoned")) } else { Ok(()) }
    }
}
