//! Which summaries a question is about.

use std::sync::Arc;
use std::time::Duration;

use quadrat_common::stream::{Calendar, Name};
use quadrat_common::summary::{Places, Recipe, Sum, Totals};
use quadrat_common::time::{Moment, Span};

use super::answer::{Context, Events, Number};
use super::scale::Scale;
use super::words::WarningCode;
use super::{Censuses, End, QueryError, TimeRange};
use crate::catalog::Stream;
use crate::history::{cover, uncut, widen};
use crate::merge::Sums;
use crate::store::{Entry, Result, Snapshot};

/// An event further ahead of the coordinator's clock than this comes from a wrong one.
const AHEAD_MAX: Duration = Duration::from_mins(5);

/// Rounding that may have moved more than this share of the weight gets a warning.
const ROUNDED_MAX: f64 = 0.01;

/// What one question is answered from.
pub struct Query<'a> {
    pub store: &'a dyn Snapshot,
    pub sums: &'a Sums,
    pub censuses: &'a Censuses,
    pub now: Moment,
    /// By the clock that history ages by.
    pub ageing: Moment,
}

/// One stream over whole steps.
pub struct Scope<'a> {
    pub stream: &'a Stream,
    /// `None` if it is timeless.
    pub calendar: Option<Calendar>,
    pub span: Span,
    pub entries: Vec<Entry>,
    pub totals: Totals,
    /// Long steps that lie only partly in `span`, and are not among `entries`.
    pub partly: Vec<Entry>,
    /// Events from before this have expired, or would have.
    pub kept_from: Moment,
    /// Whether any have.
    has_expired: bool,
    /// Whether stored steps have made `span` wider than those of the history would.
    is_widened: bool,
    /// Whether `to=latest` passed over events in the future.
    skips_future: bool,
}

impl Query<'_> {
    /// Widens `range` until it cuts no step.
    pub fn scope<'a>(&self, stream: &'a Stream, range: TimeRange) -> Result<Scope<'a>, QueryError> {
        self.scope_with(stream, range, |_| false)
    }

    /// The same, but it cuts the steps that a budget has lengthened, perhaps to months. Only a count can allow for that.
    pub(super) fn count_scope<'a>(
        &self,
        stream: &'a Stream,
        range: TimeRange,
    ) -> Result<Scope<'a>, QueryError> {
        self.scope_with(stream, range, |entry| entry.totals.is_reduced)
    }

    fn scope_with<'a>(
        &self,
        stream: &'a Stream,
        range: TimeRange,
        may_cut: fn(&Entry) -> bool,
    ) -> Result<Scope<'a>, QueryError> {
        let name = stream.name();
        let calendar = stream.definition.history.as_ref().map(|history| history.at(self.ageing));
        let (latest, skips_future) = match range.end {
            Some(End::Latest) if calendar.is_some() => self.latest(name)?,
            _ => (self.now, false),
        };
        let asked = range.resolve(latest, self.now)?;
        let asked = calendar.as_ref().map_or(Span::ALWAYS, |calendar| calendar.widen(asked));
        let (span, cut) = widen(self.store, name, asked, may_cut)?;
        // A long step may have its events all on one side of the cut.
        let (within, mut partly): (Vec<_>, _) =
            cut.into_iter().partition(|entry| span.holds(occupied(entry)));
        partly.retain(|entry| span.overlaps(occupied(entry)));
        let entries = [cover(self.store, name, span)?, within].concat();
        let expired_until = self.store.holdings(name)?.expired_until;
        let kept_from = calendar.as_ref().map(Calendar::kept_from).max(expired_until).unwrap_or(Moment::MIN);
        let totals = entries.iter().map(|entry| entry.totals).sum();
        Ok(Scope {
            stream,
            calendar,
            span,
            entries,
            totals,
            partly,
            kept_from,
            has_expired: expired_until.is_some(),
            is_widened: span != asked,
            skips_future,
        })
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

    pub fn sum<R: Recipe>(&self, scope: &Scope<'_>, recipe: &R) -> Result<Arc<Sum<R::Part>>> {
        self.sums.get(self.store, &scope.entries, recipe)
    }

    /// What every answer says beside its figures, for one about all of `scopes`.
    pub fn context(&self, scopes: &[&Scope<'_>]) -> Result<Context> {
        let streams: Vec<_> = scopes.iter().map(|scope| scope.stream.name()).collect();
        let ends = scopes.iter().map(|scope| scope.ends());
        let from = ends.clone().filter_map(|(from, _)| from).min();
        let to = ends.filter_map(|(_, to)| to).max();
        let (freshness, mut unfed) = (self.store.freshness(&streams, self.now)?, Vec::new());
        for &stream in &streams {
            let own =
                if streams.len() == 1 { freshness } else { self.store.freshness(&[stream], self.now)? };
            unfed.extend((own.nodes == 0).then_some(stream));
        }
        let mut context = Context::new(from, to, freshness, &unfed);
        for scope in scopes {
            if self.has_excess_deletions(scope)? {
                context.warn_of_excess_deletions(scope.stream.name());
            }
            scope.warn(&mut context);
        }
        Ok(context)
    }

    fn has_excess_deletions(&self, scope: &Scope<'_>) -> Result<bool> {
        let Totals { inserted, deleted, .. } = scope.totals;
        match &scope.stream.definition.places {
            _ if deleted.events > inserted.events || deleted.weight > inserted.weight => Ok(true),
            Places::Points(recipe) if deleted.weight > 0 => {
                let sum = self.sum(scope, recipe)?;
                Ok(sum.inserted.part.less(&sum.deleted.part).has_excess_deletions())
            }
            _ => Ok(false),
        }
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

    pub(super) fn scale(&self) -> Scale {
        Scale::new(&self.stream.definition, &self.totals)
    }

    pub fn events(&self) -> Events {
        let weight =
            self.stream.definition.weight_unit.map(|unit| Number(unit.times(self.totals.weight() as f64)));
        Events { events: self.totals.events(), weight }
    }

    fn warn(&self, context: &mut Context) {
        let name = self.stream.name();
        if let Some(unit) =
            self.stream.definition.weight_unit.filter(|_| self.scale().rounded_share() > ROUNDED_MAX)
        {
            let message = format!(
                "the weights of `{name}` are too small for its `weight_unit` ({unit}), so only the bounds say much; \
                 declare a stream with a smaller one"
            );
            context.warn(WarningCode::RoundedWeights, message);
        }
        // An open start means "all that is kept", unless nothing is.
        let asks_from_start = self.span.start > Span::ALWAYS.start || self.entries.is_empty();
        if self.span.start < self.kept_from.millis()
            && asks_from_start
            && (self.has_expired || self.span != Span::ALWAYS)
        {
            let message = format!(
                "events of `{name}` from before {} have expired; `history` sets that",
                self.kept_from
            );
            context.warn(WarningCode::Expired, message);
        }
        if self.totals.is_reduced || !self.partly.is_empty() {
            let message = format!(
                "a node was short of its `spool` or `uplink` budget, so some summaries of `{name}` have smaller trees \
                 or longer steps than its settings say"
            );
            context.warn(WarningCode::ReducedResolution, message);
        }
        if self.is_widened && self.totals.is_reduced {
            let message = format!(
                "the time range is widened to take in longer steps of `{name}`, and the answer is about `from` to \
                 `to`; `range` counts without that"
            );
            context.warn(WarningCode::WidenedRange, message);
        }
        if !self.partly.is_empty() {
            let Totals { inserted, deleted, .. } = self.partly.iter().map(|entry| entry.totals).sum();
            let message = format!(
                "{} events are in longer steps that lie only partly in the time range, and only widen the bounds; \
                 a wider range takes them in",
                inserted.plus(deleted).events
            );
            context.warn(WarningCode::PartialSteps, message);
        }
        if self.skips_future {
            let message = format!(
                "`latest` passes over events of `{name}` that lie in the future; check the devices' clocks"
            );
            context.warn(WarningCode::FutureEvents, message);
        }
    }
}

/// From the first event of `entry` to its last.
fn occupied(entry: &Entry) -> Span {
    entry
        .totals
        .times
        .map_or(entry.span, |(first, last)| Span { start: first.millis(), end: last.millis() + 1 })
}
