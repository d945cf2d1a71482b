//! Whether a backfill should wait for the uplink, rather than fill the spool and be made coarser.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The spool and the uplink write it, and the readers and the summariser obey it.
#[derive(Debug, Default)]
pub struct Backpressure {
    is_crowded: AtomicBool,
    is_draining: AtomicBool,
}

impl Backpressure {
    /// Notes whether so much is pending that a little more might cost resolution.
    pub fn set_crowded(&self, is_crowded: bool) {
        self.is_crowded.store(is_crowded, Relaxed);
    }

    /// Notes whether the link is up, and takes whatever is pending.
    pub fn set_draining(&self, is_draining: bool) {
        self.is_draining.store(is_draining, Relaxed);
    }

    pub fn is_draining(&self) -> bool {
        self.is_draining.load(Relaxed)
    }

    /// While the link is down, readers go on: their files may be rotated away before it is back.
    pub fn must_wait(&self) -> bool {
        self.is_crowded.load(Relaxed) && self.is_draining()
    }
}
