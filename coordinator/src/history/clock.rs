//! The clock by which history ages. It follows the wall clock, but not through a jump forwards.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use quadrat_common::time::Moment;

/// Two clocks agree if they are this close. It also covers a restart.
const TOLERANCE: Duration = Duration::from_mins(10);

/// After a jump it goes on from where it was, at the pace of the monotonic clock. A long stop looks like a jump, and
/// merely keeps history for longer. It is never ahead of the wall clock.
pub struct AgeingClock {
    /// The latest moment that is vouched for, and when it was.
    vouched: Mutex<(Moment, Instant)>,
}

impl AgeingClock {
    pub fn new(vouched: Moment, at: Instant) -> Self {
        Self { vouched: Mutex::new((vouched, at)) }
    }

    /// The time, when the wall clock says `wall`.
    pub fn read(&self, wall: Moment) -> Moment {
        self.vouched(wall, Instant::now()).min(wall)
    }

    /// What to remember for the next start. It outlasts a wall clock that falls back.
    pub fn vouched(&self, wall: Moment, at: Instant) -> Moment {
        let mut vouched = self.vouched.lock().unwrap_or_else(PoisonError::into_inner);
        let expected = vouched.0.plus(at.saturating_duration_since(vouched.1));
        if agree(wall, expected) {
            *vouched = (wall, at);
            return wall;
        }
        expected
    }

    /// Accepts `wall` if a clock on another machine says the same.
    pub fn consult(&self, wall: Moment, witness: Moment, at: Instant) {
        if agree(wall, witness) {
            *self.vouched.lock().unwrap_or_else(PoisonError::into_inner) = (wall, at);
        }
    }
}

fn agree(a: Moment, b: Moment) -> bool {
    a.since(b).max(b.since(a)) <= TOLERANCE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_is_followed_only_once_another_clock_agrees() {
        let hours = |hours: u64| Moment::saturating(0).plus(Duration::from_hours(hours));
        let start = Instant::now();
        let after = |hours| start + Duration::from_hours(hours);
        let clock = AgeingClock::new(hours(100), start);

        assert_eq!(clock.vouched(hours(101), after(1)), hours(101));
        assert_eq!(clock.vouched(hours(9_000), after(2)), hours(102));
        assert_eq!(clock.vouched(hours(0), after(3)), hours(103));
        assert_eq!(clock.read(hours(0)), hours(0));
        assert_eq!(clock.vouched(hours(104), after(4)), hours(104));

        clock.consult(hours(500), hours(105), after(5));
        assert_eq!(clock.vouched(hours(500), after(5)), hours(105));
        clock.consult(hours(500), hours(500), after(5));
        assert_eq!(clock.vouched(hours(501), after(6)), hours(501));
    }
}
