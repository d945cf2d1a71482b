//! Waiting for something to happen.

use std::fmt::Display;
use std::thread::sleep;
use std::time::{Duration, Instant};

/// Only a test that fails waits this long, so it can be far more than a busy machine needs.
pub(super) const DEADLINE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(10);

/// Calls `probe` until it succeeds. Its error says what is still lacking, and fails the test at the deadline.
#[track_caller]
pub fn wait_for<T, E: Display>(mut probe: impl FnMut() -> Result<T, E>) -> T {
    let start = Instant::now();
    loop {
        match probe() {
            Ok(found) => return found,
            Err(lacking) => assert!(start.elapsed() < DEADLINE, "after {DEADLINE:?}, {lacking}"),
        }
        sleep(POLL);
    }
}
