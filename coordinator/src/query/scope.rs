//! Which summaries a question is about.

use std::sync::Arc;
use std::time::Duration;

use quadrat_common::stream::{Calendar, Name};
use quadrat_common::summary::{Recipe, Sum, Totals};
use quadrat_common::time::{Moment, Span};

use super::answer::{Context, Events, Number};
use super::scale::Scale;
use super::{End, QueryError, TimeRange};
use crate::catalog::Stream;
use crate::history::{cover, uncut};
use crate::merge::Sums;
use crate::store::{Entry, Result, Snapshot};

/// An event further ahead of the coordinator's clock than this comes from a wrong one.
const AHEAD_MAX: Duration = Duration::from_mins(5);

/// What one question is answered from.
pub struct Query<'a> {
    pub store: &'a dyn Snapshot,
    pub sums: &'a Sums,
    pub now: Moment,
    /// By the clock that history ages by.
    pub ageing: Moment,
}

/// One stream over whole steps.
pub(super) struct Scope<'a> {
    pub stream: &'a Stream,
    /// `None` if it is timeless.
    pub calendar: Option<Calendar>,
    pub span: Span,
    pub entries: Vec<Entry>,
    pub totals: Totals,
    /// Events from before this have expired, or would have.
    pub kept_from: Moment,
    /// Whether `to=latest` passed over events in the future.
    skips_future: bool,
}

impl Query<'_> {
    /// Widens `range` until it cuts no step.
    pub(super) fn scope<'a>(&self, stream: &'a Stream, range: TimeRange) -> Result<Scope<'a>, QueryError> {
        let name = stream.name();
        let calendar = stream.definition.history.as_ref().map(|history| history.at(self.ageing));
        let (latest, skips_future) = match range.end {
            Some(End::Latest) if calendar.is_some() => self.latest(name)?,
            _ => (self.now, false),
        };
        let asked = range.resolve(latest, self.now)?;
        let span = match &calendar {
            Some(calendar) => uncut(self.store, name, calendar.widen(asked))?,
            None => Span::ALWAYS,
        };
        let entries = cover(self.store, name, span)?;
        let expiries = [calendar.as_ref().map(Calendar::kept_from), self.store.holdings(name)?.expired_until];
        let kept_from = expiries.into_iter().flatten().fold(Moment::MIN, Moment::max);
        let totals = entries.iter().map(|entry| entry.totals).sum();
        Ok(Scope { stream, calendar, span, entries, totals, kept_from, skips_future })
    }

    /// The newest event that is not in the future, and whether any is. If all are, our own clock is the wrong one.
    fn latest(&self, stream: &Name) -> Result<(Moment, bool)> {
        let newest = |span| -> Result<_> {
            let totals: Totals = cover(self.store, stream, span)?.iter().map(|entry| entry.totals).sum();
            Ok(totals.times.map(|(_, last)| last))
        };
        let (limit, of_all) = (self.now.plus(AHEAD_MAX), newest(Span::ALWAYS)?.unwrap_or(self.now));
        if of_all <= limit {
            return Ok((of_all, false));
        }
        let so_far = newest(uncut(self.store, stream, Span { end: limit.millis(), ..Span::ALWAYS })?)?;
        Ok(so_far.map_or((of_all, false), |last| (last.min(limit), true)))
    }

    pub(super) fn sum<R: Recipe>(&self, scope: &Scope<'_>, recipe: &R) -> Result<Arc<Sum<R::Part>>> {
        self.sums.get(self.store, &scope.entries, recipe)
    }

    /// What every answer says beside its figures, for one about all of `scopes`.
    pub(super) fn context(&self, scopes: &[&Scope<'_>]) -> Result<Context> {
        let streams: Vec<_> = scopes.iter().map(|scope| scope.stream.name()).collect();
        let ends = scopes.iter().map(|scope| scope.ends());
        let from = ends.clone().filter_map(|(from, _)| from).min();
        let to = ends.filter_map(|(_, to)| to).max();
        let mut unfed = Vec::new();
        for &stream in &streams {
            if self.store.freshness(&[stream], self.now)?.nodes == 0 {
                unfed.push(stream);
            }
        }
        let mut context = Context::new(from, to, self.store.freshness(&streams, self.now)?, &unfed);
        scopes.iter().for_each(|scope| scope.warn(&mut context));
        Ok(context)
    }
}

impl Scope<'_> {
    /// The range that an answer covers. An open side ends where the events do, if there are any.
    pub fn ends(&self) -> (Option<Moment>, Option<Moment>) {
        let Some(calendar) = &self.calendar else { return (None, None) };
        let events = self
            .totals
            .times
            .map(|(first, last)| calendar.widen(Span { start: first.millis(), end: last.millis() + 1 }));
        let start = Some(self.span.start)
            .filter(|&start| start > Span::ALWAYS.start)
            .or(events.map(|span| span.start));
        let end = Some(self.span.end).filter(|&end| end < Span::ALWAYS.end).or(events.map(|span| span.end));
        (start.map(Moment::saturating), end.map(Moment::saturating))
    }

    pub fn scale(&self) -> Scale {
        Scale::new(&self.stream.definition, &self.totals)
    }

    pub fn events(&self) -> Events {
        let weight =
            self.stream.definition.weight_unit.map(|unit| Number(unit.times(self.totals.weight() as f64)));
        Events { events: self.totals.events(), weight }
    }

    fn warn(&self, context: &mut Context) {
        let (name, Totals { inserted, deleted, .. }) = (self.stream.name(), self.totals);
        if deleted.events > inserted.events || deleted.weight > inserted.weight {
            context.warn_of_excess_deletions(name);
        }
        let kept_from = self.kept_from.millis();
        if (Span::ALWAYS.start + 1..kept_from).contains(&self.span.start) || self.span.end <= kept_from {
            let message = format!(
                "events of `{name}` from before {} have expired; `history` sets that",
                self.kept_from
            );
            context.warn("expired", message);
        }
        if self.skips_future {
            let message = format!(
                "`latest` passes over events of `{name}` that lie in the future; check the devices' clocks"
            );
            context.warn("future_events", message);
        }
    }
}
