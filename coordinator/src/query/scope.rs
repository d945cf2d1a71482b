//! Which summaries a question is about.

use std::sync::Arc;
use std::time::Duration;

use quadrat_common::stream::Name;
use quadrat_common::summary::Recipe;
use quadrat_common::time::{Moment, Span};

use super::QueryError;
use super::answer::Context;
use crate::merge::{Sum, Sums};
use crate::store::{Result, Snapshot, StreamRecord};

/// A time range as it was asked for. A side that is not given is open.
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

/// What one question is answered from.
pub struct Query<'a> {
    pub store: &'a dyn Snapshot,
    pub sums: &'a Sums,
    pub now: Moment,
}

/// One stream over whole steps.
pub(super) struct Scope {
    pub stream: StreamRecord,
    pub span: Span,
}

impl Query<'_> {
    /// Widens `range` until it cuts no summary, so that each is counted wholly or not at all.
    pub(super) fn scope(&self, name: &Name, range: TimeRange) -> Result<Scope, QueryError> {
        let stream = self.store.stream(name)?;
        let asked = range.resolve(stream.times.map_or(self.now, |(_, latest)| latest), self.now)?;
        let Some(step) = stream.definition.step else { return Ok(Scope { stream, span: Span::ALWAYS }) };
        let mut span = step.widen(asked);
        // Summaries from before a change of step may still be cut.
        loop {
            let uncut = self.store.uncut(name, span)?;
            if uncut == span {
                return Ok(Scope { stream, span });
            }
            span = uncut;
        }
    }

    pub(super) fn sum<R: Recipe>(&self, scope: &Scope, recipe: &R) -> Result<Arc<Sum<R::Part>>> {
        self.sums.get(self.store, &scope.stream, scope.span, recipe)
    }

    /// What every answer says beside its figures, for one about all of `sides`.
    pub(super) fn context<P>(&self, sides: &[(&Scope, &Sum<P>)]) -> Result<Context> {
        let streams: Vec<_> = sides.iter().map(|(scope, _)| &scope.stream.definition.name).collect();
        let ends = sides.iter().map(|(scope, sum)| scope.ends(sum));
        let from = ends.clone().filter_map(|(from, _)| from).min();
        let to = ends.filter_map(|(_, to)| to).max();
        let mut unfed = Vec::new();
        for &stream in &streams {
            if !unfed.contains(&stream) && self.store.freshness(&[stream], self.now)?.nodes == 0 {
                unfed.push(stream);
            }
        }
        Ok(Context::new(from, to, self.store.freshness(&streams, self.now)?, &unfed))
    }
}

impl Scope {
    /// The range that an answer covers. An open side ends where the events do, if there are any.
    pub fn ends<P>(&self, sum: &Sum<P>) -> (Option<Moment>, Option<Moment>) {
        let Some(step) = self.stream.definition.step else { return (None, None) };
        let events = sum.times.map(|(first, last)| step.around(first).union(step.around(last)));
        let start = Some(self.span.start)
            .filter(|&start| start > Span::ALWAYS.start)
            .or(events.map(|span| span.start));
        let end = Some(self.span.end).filter(|&end| end < Span::ALWAYS.end).or(events.map(|span| span.end));
        (start.map(Moment::saturating), end.map(Moment::saturating))
    }
}

impl TimeRange {
    /// This range, with `other`'s sides where it has none.
    pub fn or(self, other: Self) -> Self {
        Self { start: self.start.or(other.start), end: self.end.or(other.end) }
    }

    fn resolve(self, latest: Moment, now: Moment) -> Result<Span, QueryError> {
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
