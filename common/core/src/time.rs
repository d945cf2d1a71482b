//! Moments and spans, in whole milliseconds since 1970.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A moment in the years 1 to 9998, in UTC.
///
/// The range leaves room to round to a step on either side and still be written as RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "i64")]
pub struct Moment(i64);

/// Milliseconds that are no [`Moment`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{0} ms since 1970 is outside the years 1 to 9998")]
pub struct MomentError(pub i64);

impl Moment {
    /// The start of the year 1.
    pub const MIN: Self = Self(-62_135_596_800_000);
    /// The end of the year 9998.
    pub const MAX: Self = Self(253_370_764_799_999);

    /// What the wall clock says, which on a device may be far from the truth.
    pub fn now() -> Self {
        Self::saturating(jiff::Timestamp::now().as_millisecond())
    }

    /// The moment nearest to `millis` since 1970.
    pub fn saturating(millis: i64) -> Self {
        Self(millis.clamp(Self::MIN.0, Self::MAX.0))
    }

    /// Milliseconds since 1970.
    #[inline]
    pub fn millis(self) -> i64 {
        self.0
    }

    /// The moment `duration` later, or the last there is.
    pub fn plus(self, duration: Duration) -> Self {
        Self::saturating(self.0.saturating_add_unsigned(whole_millis(duration)))
    }

    /// The moment `duration` earlier, or the first there is.
    pub fn minus(self, duration: Duration) -> Self {
        Self::saturating(self.0.saturating_sub_unsigned(whole_millis(duration)))
    }

    /// How long after `earlier` this is; zero if it is before.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_millis((self.0 - earlier.0).max(0).unsigned_abs())
    }
}

fn whole_millis(duration: Duration) -> u64 {
    duration.as_millis().try_into().unwrap_or(u64::MAX)
}

impl TryFrom<i64> for Moment {
    type Error = MomentError;

    #[inline]
    fn try_from(millis: i64) -> Result<Self, MomentError> {
        if (Self::MIN.0..=Self::MAX.0).contains(&millis) {
            Ok(Self(millis))
        } else {
            Err(MomentError(millis))
        }
    }
}

/// RFC 3339.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        jiff::Timestamp::from_millisecond(self.0).map_err(|_| fmt::Error)?.fmt(f)
    }
}
