//! Exponential backoff with jitter.

use std::time::Duration;

use rand::{Rng, RngExt};

/// How long a coordinator may stay silent before the connection counts as lost.
pub const PATIENCE: Duration = Duration::from_secs(10);
/// The longest that a daemon waits between attempts. A fleet is back within this, and a handshake's patience, of a restart.
pub const WAIT_MAX: Duration = Duration::from_mins(1);
const FIRST: Duration = Duration::from_millis(250);

/// Waits that double up to a cap. Each is drawn from the upper nine tenths of its range, at the cap too, so
/// nodes that lost their coordinator together do not come back together.
pub struct Backoff {
    ceiling: Duration,
    cap: Duration,
}

impl Backoff {
    /// A backoff whose waits are at most `cap`.
    pub fn new(cap: Duration) -> Self {
        Self { ceiling: FIRST.min(cap), cap }
    }

    /// The wait after one more failure.
    pub fn next(&mut self, rng: &mut impl Rng) -> Duration {
        let wait = self.ceiling.mul_f64(rng.random_range(0.1..=1.0));
        self.ceiling = (self.ceiling * 2).min(self.cap);
        wait
    }

    /// Starts again from the shortest wait.
    pub fn reset(&mut self) {
        *self = Self::new(self.cap);
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    #[test]
    fn a_thousand_nodes_come_back_spread_out_after_half_an_hour() {
        let (mut rng, cap) = (ChaCha8Rng::seed_from_u64(1), WAIT_MAX);
        let mut arrivals_by_second = [0; 60];
        for _ in 0..1_000 {
            let (mut backoff, mut clock) = (Backoff::new(cap), Duration::ZERO);
            while clock < Duration::from_mins(30) {
                clock += backoff.next(&mut rng);
            }
            arrivals_by_second[clock.as_secs() as usize - 1_800] += 1;
        }
        assert!(arrivals_by_second.iter().all(|&arrivals| arrivals <= 50), "{arrivals_by_second:?}");
    }
}
