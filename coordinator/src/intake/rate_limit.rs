//! The rate limit on one node's deliveries: a token bucket whose tokens are time.

use std::time::Duration;

use tokio::time::Instant;

/// A node's deliveries are paid for in time: so much for each, and so much for each byte. That allows 500 of them, or
/// 8 MB, a second.
const EACH: Duration = Duration::from_millis(2);
const BYTES_A_SECOND: f64 = 8e6;
/// A node that has been quiet may go this far ahead.
const BURST: Duration = Duration::from_secs(2);

pub struct RateLimit {
    /// When all deliveries so far are paid for.
    paid: Instant,
}

impl RateLimit {
    pub fn new(now: Instant) -> Self {
        Self { paid: now }
    }

    /// When a delivery of so many `bytes`, which came `now`, may be taken.
    pub fn turn(&mut self, bytes: usize, now: Instant) -> Instant {
        self.paid = self.paid.max(now) + EACH.max(Duration::from_secs_f64(bytes as f64 / BYTES_A_SECOND));
        self.paid.checked_sub(BURST).unwrap_or(now).max(now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_gets_a_burst_and_then_its_rate() {
        for (bytes, deliveries) in [(100, 6_000), (80_000, 1_200)] {
            let start = Instant::now();
            let mut rate_limit = RateLimit::new(start);
            assert_eq!(rate_limit.turn(bytes, start), start);
            let end = (1..deliveries).fold(start, |now, _| rate_limit.turn(bytes, now));
            assert_eq!((end - start).as_secs_f64().round(), 10.0);
        }
    }
}
