//! What is known exactly of some events, without decoding any part.

use serde::{Deserialize, Serialize};

use crate::envelope::Format;
use crate::time::{Moment, Span};

/// How many events there are, and how much they count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Written", into = "Written")]
pub struct Amount {
    /// The number of events.
    pub events: u64,
    /// Their weight in the stream's unit; equal to `events` in an unweighted stream.
    pub weight: u64,
    /// The most by which rounding has moved the weight of any subset, in thousandths of the unit.
    pub rounding: u64,
}

/// The insertions and the deletions of a time range.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    /// The events that were added.
    pub inserted: Amount,
    /// The events that were taken back.
    pub deleted: Amount,
    /// The times of the earliest and the latest of either.
    pub times: Option<(Moment, Moment)>,
    /// Whether a node's budget has cost any of them resolution.
    pub is_reduced: bool,
}

impl Amount {
    /// `rounding` is in units.
    pub(super) fn new(events: u64, weight: u64, rounding: f64) -> Self {
        Self { events, weight, rounding: (rounding * 1000.0).ceil() as u64 }
    }

    /// The sum of two amounts. What would overflow is far beyond what a check lets through.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self {
            events: self.events.saturating_add(other.events),
            weight: self.weight.saturating_add(other.weight),
            rounding: self.rounding.saturating_add(other.rounding),
        }
    }
}

impl Totals {
    /// The sum of two totals.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self {
            inserted: self.inserted.plus(other.inserted),
            deleted: self.deleted.plus(other.deleted),
            is_reduced: self.is_reduced || other.is_reduced,
            times: [self.times, other.times]
                .into_iter()
                .flatten()
                .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
        }
    }

    /// The events less the deletions, or 0.
    pub fn events(&self) -> u64 {
        self.inserted.events.saturating_sub(self.deleted.events)
    }

    /// The events and the deletions.
    pub fn rows(&self) -> u64 {
        self.inserted.events.saturating_add(self.deleted.events)
    }

    /// From the first of either to the last; all time if they have none.
    pub fn occupied(&self) -> Span {
        self.times
            .map_or(Span::ALWAYS, |(first, last)| Span { start: first.millis(), end: last.millis() + 1 })
    }

    /// The weight of the events less that of the deletions, or 0.
    pub fn weight(&self) -> u64 {
        self.inserted.weight.saturating_sub(self.deleted.weight)
    }

    /// At least every count in every part. Summaries can be added while their loads stay within
    /// [`EVENTS_MAX`](quadrat_summaries::EVENTS_MAX).
    pub fn load(&self) -> u64 {
        let load = |amount: Amount| amount.events.max(amount.weight);
        load(self.inserted).saturating_add(load(self.deleted))
    }
}

impl Format for Totals {
    const WHAT: &'static str = "summary's totals";
}

impl std::iter::Sum for Totals {
    fn sum<I: Iterator<Item = Self>>(totals: I) -> Self {
        totals.fold(Self::default(), Self::plus)
    }
}

/// The events, and the rest only if it says more.
type Written = (u64, Option<(u64, u64)>);

impl From<Written> for Amount {
    fn from((events, weighted): Written) -> Self {
        let (weight, rounding) = weighted.unwrap_or((events, 0));
        Self { events, weight, rounding }
    }
}

impl From<Amount> for Written {
    fn from(Amount { events, weight, rounding }: Amount) -> Self {
        (events, Some((weight, rounding)).filter(|&rest| rest != (events, 0)))
    }
}
