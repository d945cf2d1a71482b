//! From a zone's wall clock to UTC.

use std::fmt;
use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

use super::DAY;

/// A time zone, and the offset that it gave last.
#[derive(Debug, Clone)]
pub(super) struct Zone {
    zone: TimeZone,
    offset: i64,
    /// The local times for which `offset` is sure to hold.
    steady: Range<i64>,
}

impl Zone {
    pub fn new(zone: TimeZone) -> Self {
        Self { zone, offset: 0, steady: 0..0 }
    }

    /// How far the zone is ahead of UTC when its clocks show `local`, both in milliseconds.
    ///
    /// A time that the clocks skip or show twice gets the offset from before the change.
    #[inline]
    pub fn offset_at(&mut self, local: i64) -> Option<i64> {
        if !self.steady.contains(&local) {
            self.look_up(local)?;
        }
        Some(self.offset)
    }

    #[cold]
    fn look_up(&mut self, local: i64) -> Option<()> {
        let civil = Offset::UTC.to_datetime(Timestamp::from_millisecond(local).ok()?);
        let instant = self.zone.to_timestamp(civil).ok()?;
        self.offset = local - instant.as_millisecond();

        // No change of the clocks has skipped or repeated more than a day.
        let just_after = Timestamp::from_millisecond(instant.as_millisecond() + 1).ok()?;
        let previous = self.zone.preceding(just_after).next();
        let next = self.zone.following(instant).next();
        self.steady = previous
            .map_or(i64::MIN, |change| change.timestamp().as_millisecond() + self.offset + DAY)
            ..next.map_or(i64::MAX, |change| change.timestamp().as_millisecond() + self.offset - DAY);
        Some(())
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.zone.iana_name(), self.zone.to_fixed_offset()) {
            (Some(name), _) => f.write_str(name),
            (None, Ok(offset)) => write!(f, "UTC{offset}"),
            (None, Err(_)) => f.write_str("the given time zone"),
        }
    }
}
