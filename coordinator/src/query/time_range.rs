//! A time range as it was asked for.

use std::time::Duration;

use quadrat_common::time::{Moment, Span};

use super::QueryError;

/// A side that is not given is open.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct TimeRange {
    pub start: Option<Start>,
    pub end: Option<End>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Start {
    At(Moment),
    /// This long before the end, or before now if the end is open.
    Last(Duration),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    At(Moment),
    /// Just after the stream's newest event.
    Latest,
}

impl TimeRange {
    /// This range, with `other`'s sides where it has none.
    pub fn or(self, other: Self) -> Self {
        Self { start: self.start.or(other.start), end: self.end.or(other.end) }
    }

    pub(super) fn resolve(self, latest: Moment, now: Moment) -> Result<Span, QueryError> {
        let just_after = |moment: Moment| moment.plus(Duration::from_millis(1));
        let end = match (self.start, self.end) {
            (_, Some(End::At(end))) => end,
            // Asking for what is newer than the newest event is no mistake: there is just nothing.
            (Some(Start::At(start)), Some(End::Latest)) => just_after(latest.max(start)),
            (_, Some(End::Latest)) => just_after(latest),
            (Some(Start::Last(_)), None) => just_after(now),
            (_, None) => Moment::MAX,
        };
        let start = match self.start {
            Some(Start::At(start)) => start,
            Some(Start::Last(length)) => end.minus(length),
            None => Moment::MIN,
        };
        if start < end {
            Ok(Span { start: start.millis(), end: end.millis() })
        } else {
            Err(QueryError::Invalid(format!(
                "`from` ({start}) must be before `to` ({end}), which is excluded"
            )))
        }
    }
}
