//! What time it is, by two clocks of which either may be wrong: the device's and the coordinator's.
//!
//! It takes both to call an event too old or too new, so one wrong clock loses none.

use std::time::{Duration, Instant};

use quadrat_common::envelope::Format;
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};

/// The start of 2026. A clock that shows less is older than this program, so it was never set.
const SET_FROM: i64 = 1_767_225_600_000;
/// How far a time may be ahead of the clocks: enough for a mistaken time zone.
const AHEAD_MAX: Duration = Duration::from_hours(24);

/// What the coordinator said of its clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct CoordinatorTime {
    pub now: Moment,
    /// How far the clock by which its history ages was behind `now`.
    pub ageing_lag: Duration,
}

impl Format for CoordinatorTime {
    const WHAT: &'static str = "coordinator's time";
}

/// What a node knows of the coordinator's clock.
#[derive(Debug, Clone, Copy, Default)]
pub enum Clock {
    #[default]
    Unknown,
    /// From an earlier run, however long ago. The instant is this run's start.
    Remembered(CoordinatorTime, Instant),
    /// The instant is when the reading arrived, which is after it was taken. So this clock errs early, never late.
    Heard(CoordinatorTime, Instant),
}

/// The present, as a node reckons it for each purpose.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Now {
    /// The stamp of events that have no time.
    pub arrival: Moment,
    /// What the ages of events are counted from.
    pub ageing: Moment,
    /// Later times lie in the future.
    pub latest: Moment,
}

impl Clock {
    /// The clock of a run that began at `start`, from what an earlier run stored.
    pub fn remembering(stated: Option<CoordinatorTime>, start: Instant) -> Self {
        stated.map_or(Self::Unknown, |stated| Self::Remembered(stated, start))
    }

    /// The least that the coordinator's clock shows at `instant`.
    pub fn at(self, instant: Instant) -> Option<Moment> {
        let (Self::Remembered(stated, then) | Self::Heard(stated, then)) = self else { return None };
        let (after, before) =
            (instant.saturating_duration_since(then), then.saturating_duration_since(instant));
        Some(stated.now.plus(after).minus(before))
    }

    /// When a row that is read at `instant` was read, as erasures judge it. It errs early, so a device whose clock had a
    /// `lead` over the coordinator's does not bring erased events back.
    pub fn time_of_reading(self, wall: Moment, lead: Duration, instant: Instant) -> Moment {
        let own = (!matches!(self, Self::Heard(..))).then(|| wall.minus(lead));
        self.at(instant).max(own).unwrap_or(wall)
    }

    /// The present at `instant`, when the device's clock shows `wall`.
    pub fn now(self, wall: Moment, instant: Instant) -> Now {
        let theirs = self.at(instant).unwrap_or(wall);
        let later = wall.max(theirs);
        let ageing = match self {
            Self::Unknown => wall,
            Self::Remembered(stated, _) | Self::Heard(stated, _) => {
                wall.min(stated.now.minus(stated.ageing_lag))
            }
        };
        // A remembered time may be months old, so beside a clock that was never set it cannot judge the future.
        let (arrival, judge) = if matches!(self, Self::Heard(..)) { (theirs, later) } else { (later, wall) };
        let latest = if judge.millis() >= SET_FROM { later.plus(AHEAD_MAX) } else { Moment::MAX };
        Now { arrival, ageing, latest }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: Duration = Duration::from_hours(24);
    const UNSET: i64 = -20_000;

    /// So many days into 2026.
    fn day(days: i64) -> Moment {
        Moment::saturating(SET_FROM + days * 86_400_000)
    }

    fn now(arrival: i64, ageing: i64, latest: i64) -> Now {
        Now { arrival: day(arrival), ageing: day(ageing), latest: day(latest) }
    }

    /// The present two days after the coordinator said `theirs`.
    fn after(clock: fn(CoordinatorTime, Instant) -> Clock, theirs: i64, lag: u32, wall: i64) -> Now {
        let then = Instant::now();
        clock(CoordinatorTime { now: day(theirs), ageing_lag: lag * DAY }, then)
            .now(day(wall), then + 2 * DAY)
    }

    #[test]
    fn a_wrong_device_neither_hides_nor_expires_events() {
        assert_eq!(after(Clock::Heard, 100, 0, 102), now(102, 100, 103));
        assert_eq!(after(Clock::Heard, 100, 0, 9_000), now(102, 100, 9_001));
        assert_eq!(after(Clock::Heard, 100, 0, UNSET), now(102, UNSET, 103));
    }

    #[test]
    fn nor_does_a_wrong_coordinator() {
        assert_eq!(after(Clock::Heard, 9_000, 0, 102), now(9_002, 102, 9_003));
        assert_eq!(after(Clock::Heard, UNSET, 0, 102), now(UNSET + 2, UNSET, 103));
        assert_eq!(after(Clock::Heard, 9_000, 8_950, 102).ageing, day(50));
    }

    #[test]
    fn a_remembered_time_is_only_the_least_that_it_can_be() {
        assert_eq!(after(Clock::Remembered, 100, 0, 300), now(300, 100, 301));
        assert_eq!(after(Clock::Remembered, 100, 0, 10), now(102, 10, 103));
        assert_eq!(
            after(Clock::Remembered, 100, 0, UNSET),
            Now { latest: Moment::MAX, ..now(102, UNSET, 0) }
        );
    }

    #[test]
    fn alone_a_device_judges_the_future_only_if_its_clock_is_set() {
        assert_eq!(Clock::Unknown.now(day(5), Instant::now()), now(5, 5, 6));
        assert_eq!(Clock::Unknown.now(day(UNSET), Instant::now()).latest, Moment::MAX);
    }
}
