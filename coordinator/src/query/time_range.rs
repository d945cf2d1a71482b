//! A time range as it was asked for.

use std::time::Duration;

use quadrat_common::stream::Calendar;
use quadrat_common::time::{Moment, Span};

use super::QueryError;

/// `last` may grow by so long, or by one part in so many of its length if that is longer.
const ROUNDING_MAX: Duration = Duration::from_mins(1);
const ROUNDING_PARTS: u32 = 10;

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
        if start >= end {
            return Err(QueryError::Invalid(format!(
                "`from` ({start}) must be before `to` ({end}), which is excluded"
            )));
        }
        let end = if end == Moment::MAX { Span::ALWAYS.end } else { end.millis() };
        Ok(Span { start: start.millis(), end })
    }

    /// Rounds the `span` of a `last` outwards to whole steps, where that changes it little. Nobody means it to the
    /// millisecond, and it would nearly always cut a step.
    pub(super) fn rounded(self, span: Span, calendar: &Calendar) -> Span {
        let Some(Start::Last(length)) = self.start else { return span };
        let mut left = ROUNDING_MAX.max(length / ROUNDING_PARTS);
        let mut round = |exact: i64, whole: i64| {
            let Some(rest) = left.checked_sub(Duration::from_millis(exact.abs_diff(whole))) else {
                return exact;
            };
            left = rest;
            whole
        };
        // The start comes first, since few events lie beyond an end that is the present.
        let steps = calendar.widen(span);
        let start = round(span.start, steps.start);
        Span {
            start,
            end: if matches!(self.end, Some(End::At(_))) { span.end } else { round(span.end, steps.end) },
        }
    }
}

#[cfg(test)]
mod tests {
    use quadrat_common::stream::History;
    use quadrat_common::time::Step;

    use super::*;

    const MINUTE: i64 = 60_000;

    #[test]
    fn last_is_rounded_by_at_most_a_minute_or_a_tenth_in_all() {
        let now = Moment::saturating(6_000 * MINUTE + 20 * MINUTE + 14_999);
        let (next_minute, exact) = (6_021 * MINUTE, now.millis() + 1);
        for (step, minutes, start, end) in [
            (Step::MINUTE, 1, 6_019 * MINUTE, next_minute),
            (Step::MINUTE, 60, 5_960 * MINUTE, next_minute),
            (Step::HOUR, 60, exact - 60 * MINUTE, exact),
            (Step::HOUR, 300, 5_700 * MINUTE, exact),
            (Step::HOUR, 600, 5_400 * MINUTE, 6_060 * MINUTE),
        ] {
            let range = TimeRange { start: Some(Start::Last(Duration::from_mins(minutes))), end: None };
            let span = range.rounded(range.resolve(now, now).unwrap(), &History::uniform(step).at(now));
            assert_eq!(span, Span { start, end }, "{minutes} minutes in steps of {step}");
        }
    }
}
