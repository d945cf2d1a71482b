//! When UDP deserves another try, once it has failed where TCP works.

use std::time::{Duration, Instant};

use quadrat_common::link::{Meter, Transport};

const WAIT_FIRST: Duration = Duration::from_secs(2);
const WAIT_MAX: Duration = Duration::from_mins(5);
/// Tries may cost one byte for so many that go over TCP.
const TCP_BYTES_A_BYTE: u64 = 20;
/// What tries may cost besides, on a link with no budget. It pays for the first few minutes.
const GRANT_BYTES: u64 = 30_000;

/// The bytes so far over each transport.
#[derive(Clone, Copy)]
pub struct Spent {
    udp: u64,
    tcp: u64,
}

impl From<&Meter> for Spent {
    fn from(meter: &Meter) -> Self {
        Self { udp: meter.bytes_over(Transport::Quic), tcp: meter.bytes_over(Transport::Tcp) }
    }
}

/// An exponential backoff, which also holds the tries to a share of the traffic.
pub struct Fallback {
    grant: u64,
    blocked: Option<Blocked>,
}

struct Blocked {
    /// As of the first failure.
    before: Spent,
    last_failure: Instant,
    wait: Duration,
}

impl Fallback {
    pub fn new(has_budget: bool) -> Self {
        Self { grant: if has_budget { 0 } else { GRANT_BYTES }, blocked: None }
    }

    pub fn udp_failed(&mut self, now: Instant, spent: Spent) {
        let (before, wait) = self.blocked.take().map_or((spent, WAIT_FIRST), |it| (it.before, 2 * it.wait));
        self.blocked = Some(Blocked { before, last_failure: now, wait: wait.min(WAIT_MAX) });
    }

    pub fn reset(&mut self) {
        self.blocked = None;
    }

    /// `None` if UDP is to be tried now, or else when to ask again.
    pub fn wait(&self, now: Instant, spent: Spent) -> Option<Duration> {
        let Blocked { before, last_failure, wait } = *self.blocked.as_ref()?;
        let allowed = self.grant + (spent.tcp - before.tcp) / TCP_BYTES_A_BYTE;
        let left = (last_failure + wait).checked_duration_since(now).filter(|left| !left.is_zero());
        left.or((spent.udp - before.udp > allowed).then_some(wait))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRY_BYTES: u64 = 5_000;

    /// The seconds at which UDP is tried in vain, in a day with so many bytes over TCP.
    fn tries(has_budget: bool, bytes_a_day: u64) -> Vec<u64> {
        let (mut fallback, start, mut tries) = (Fallback::new(has_budget), Instant::now(), Vec::new());
        for second in 0..86_400 {
            let spent =
                |tries: usize| Spent { udp: tries as u64 * TRY_BYTES, tcp: bytes_a_day * second / 86_400 };
            let now = start + Duration::from_secs(second);
            if fallback.wait(now, spent(tries.len())).is_none() {
                tries.push(second);
                fallback.udp_failed(now, spent(tries.len()));
            }
        }
        tries
    }

    #[test]
    fn a_busy_node_tries_soon_and_then_every_five_minutes() {
        assert_eq!(tries(false, 1 << 30)[..11], [0, 2, 6, 14, 30, 62, 126, 254, 510, 810, 1_110]);
    }

    #[test]
    fn tries_take_a_twentieth_of_a_thin_links_bytes() {
        assert_eq!(tries(true, 137_000), [0, 2, 63_066]);
        assert_eq!(tries(false, 1_000_000).len(), 17);
    }
}
