//! The entries that a question touches, and the one rule for those that are only partly in it.
//!
//! Any number of a partial entry's events may be among those asked about. So a question is answered twice: its lower
//! bound is that of the fewest events that there can be, and its upper bound that of the most. Only sampled events
//! need no such care, since each has its own time.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quadrat_common::stream::{Name, Unknown};
use quadrat_common::summary::{Covering, Recipe, Sum, Totals};
use quadrat_common::time::{Moment, Span};
use quadrat_summaries::Estimate;

use super::Query;
use super::spans::Spans;
use crate::cancellation::Cancellation;
use crate::catalog::Stream;
use crate::history::{cover, cut};
use crate::store::{Entry, Result, Snapshot};
use quadrat_common::stream::Filter;

/// What is stored of one stream over some spans of time.
#[derive(Clone)]
pub struct Selection {
    pub spans: Spans,
    pub(super) filter: Filter,
    /// Why the group of some entries is unknown.
    pub(super) unknown: BTreeSet<Unknown>,
    /// The totals of all entries that it touches.
    pub totals: Totals,
    /// The whole ones, and then the partial ones: those that the spans cut, and those that the filter may admit.
    entries: Vec<Entry>,
    whole: usize,
    sure: usize,
    /// The weight asked about, less deletions, if each partial entry's is spread evenly over its time.
    pub(super) expected: f64,
    /// Whether an event may be in a whole entry and its deletion in a partial one, or the reverse.
    pub(super) deletions_cross: bool,
}

/// Something about the fewest events that a question can be about, and about the most.
#[derive(Clone, Copy)]
pub(super) struct Bracket<T> {
    pub least: T,
    pub most: T,
}

/// One kind of part, added up over a selection's whole entries, and over all that it touches.
pub(super) struct Summed<P> {
    pub whole: Arc<Sum<P>>,
    pub touched: Arc<Sum<P>>,
}

impl Query<'_> {
    pub(super) fn select(&self, stream: &Name, spans: impl Into<Spans>) -> Result<Selection> {
        let spans = spans.into();
        Selection::read(self.store, stream, spans.clone(), self.cancellation, |entry| {
            self.pieces(stream, entry, &spans)
        })
    }

    /// The events of all groups in the time of `selection`.
    pub(super) fn unfiltered<'s>(
        &self,
        stream: &Name,
        selection: &'s Selection,
    ) -> Result<Cow<'s, Selection>> {
        if selection.filter.is_empty() {
            Ok(Cow::Borrowed(selection))
        } else {
            self.select(stream, selection.spans.clone()).map(Cow::Owned)
        }
    }

    /// The part of `selection` that lies in `span`.
    pub(super) fn during(&self, stream: &Stream, selection: &Selection, span: Span) -> Result<Selection> {
        self.filtered(self.select(stream.name(), selection.spans.within(span))?, &selection.filter)
    }

    /// What stands for an entry that `spans` cut. A list comes apart into the whole steps of each span, and each step that
    /// is cut. It could tell more, but a stream's history says how finely its times are told.
    fn pieces(&self, stream: &Name, entry: Entry, spans: &Spans) -> Result<Vec<Entry>> {
        let Some(recipe) = entry.list_recipe() else { return Ok(vec![entry]) };
        let history = self.view.history(stream);
        let Some(calendar) = history.map(|history| history.at(self.ageing)) else { return Ok(vec![entry]) };
        let step_at = |millis: i64| calendar.step_of(Moment::saturating(millis));
        let cuts =
            spans.iter().filter(|span| span.overlaps(entry.span)).flat_map(|span| [span.start, span.end]);
        let cuts = cuts.filter(|&at| entry.span.start < at && at < entry.span.end).flat_map(|at| {
            let Span { start, end } = step_at(at).around(Moment::saturating(at));
            [start, if at == start { start } else { end }]
                .map(|edge| edge.clamp(entry.span.start, entry.span.end))
        });
        let edges = Vec::from_iter(cuts.chain([entry.span.start, entry.span.end]).collect::<BTreeSet<_>>());
        let list = self.sum_cache.list(self.store, entry, recipe)?;
        let pieces = edges.windows(2).map(|ends| Span { start: ends[0], end: ends[1] });
        let piece = |span: Span| Entry {
            span,
            step: Some(step_at(span.start)),
            totals: list.totals_within(span),
            ..entry
        };
        Ok(pieces
            .filter(|&span| spans.overlap(span) > 0)
            .map(piece)
            .filter(|it| it.totals.times.is_some())
            .collect())
    }

    pub(super) fn sum<R: Recipe>(&self, selection: &Selection, recipe: &R) -> Result<Summed<R::Part>> {
        let [whole, touched] = selection.whole_and_touched(|entries| self.add_up(entries, recipe))?;
        Ok(Summed { whole, touched })
    }

    pub(super) fn add_up<R: Recipe>(&self, entries: &[Entry], recipe: &R) -> Result<Arc<Sum<R::Part>>> {
        self.sum_cache.get(self.store, entries, recipe, self.cancellation)
    }
}

impl Selection {
    fn read(
        store: &dyn Snapshot,
        stream: &Name,
        spans: Spans,
        cancellation: &Cancellation,
        pieces: impl Fn(Entry) -> Result<Vec<Entry>>,
    ) -> Result<Self> {
        let (mut whole, mut on_edges) = (Vec::new(), BTreeMap::new());
        for span in spans.iter() {
            cancellation.check()?;
            whole.extend(cover(store, stream, span)?);
            on_edges.extend(cut(store, stream, span)?.into_iter().map(|entry| (entry.id, entry)));
        }
        let on_edges = on_edges.into_values().map(pieces).collect::<Result<Vec<_>>>()?.concat();
        Ok(Self::new(spans, [whole, on_edges].concat()))
    }

    /// Of those `entries` that have events in `spans`. A step that is cut may have its events all on one side, as the
    /// current one has.
    pub(super) fn new(spans: Spans, entries: Vec<Entry>) -> Self {
        let touched = entries.into_iter().filter(|entry| share(&spans, entry) > 0.0);
        let (mut entries, cut): (Vec<_>, Vec<_>) = touched.partition(|entry| share(&spans, entry) == 1.0);
        let of_cut = cut.iter().map(|entry| net_weight(entry.totals) * share(&spans, entry));
        let expected = (net_weight(totals(&entries)) + of_cut.sum::<f64>()).max(0.0);
        let (whole, deletions_cross) = (entries.len(), deletions_cross(&entries, &cut));
        entries.extend(cut);
        let (totals, sure, (filter, unknown)) = (totals(&entries), entries.len(), Default::default());
        Self { spans, filter, unknown, totals, entries, whole, sure, expected, deletions_cross }
    }

    /// With the entries that `filter` may admit. Of those from before its dimensions, the share `of_earlier` is expected to pass.
    pub(super) fn with_unsure(
        mut self,
        filter: Filter,
        unsure: &[(Entry, Unknown)],
        of_earlier: f64,
    ) -> Self {
        for &(entry, unknown) in unsure.iter().filter(|(entry, _)| share(&self.spans, entry) > 0.0) {
            if unknown == Unknown::Undeclared {
                self.expected += net_weight(entry.totals).max(0.0) * share(&self.spans, &entry) * of_earlier;
            }
            self.unknown.insert(unknown);
            self.entries.push(entry);
        }
        let deletions_cross = deletions_cross(self.whole(), self.partial());
        Self { filter, totals: totals(&self.entries), deletions_cross, ..self }
    }

    /// Without the entries whose group is unknown.
    pub(super) fn sure(&self) -> Cow<'_, Self> {
        let sure = || Self::new(self.spans.clone(), self.entries[..self.sure].to_vec());
        if self.unsure().is_empty() {
            Cow::Borrowed(self)
        } else {
            Cow::Owned(Self { filter: self.filter.clone(), ..sure() })
        }
    }

    /// The entries whose group is unknown.
    pub(super) fn unsure(&self) -> &[Entry] {
        &self.entries[self.sure..]
    }

    /// The entries that lie only partly in the spans.
    pub(super) fn cut(&self) -> impl Iterator<Item = &Entry> {
        self.partial().iter().filter(|entry| share(&self.spans, entry) < 1.0)
    }

    /// The entries of which some event may be asked about.
    pub fn touched(&self) -> &[Entry] {
        &self.entries
    }

    /// The entries of which every event is asked about.
    pub(super) fn whole(&self) -> &[Entry] {
        &self.entries[..self.whole]
    }

    /// The entries of which an unknown number of events is asked about.
    pub(super) fn partial(&self) -> &[Entry] {
        &self.entries[self.whole..]
    }

    pub(super) fn is_partial(&self) -> bool {
        !self.partial().is_empty()
    }

    /// What `find` makes of the whole entries, and of all. It is called once if they are the same.
    pub(super) fn whole_and_touched<T: Clone>(&self, find: impl Fn(&[Entry]) -> Result<T>) -> Result<[T; 2]> {
        let touched = find(self.touched())?;
        Ok([if self.is_partial() { find(self.whole())? } else { touched.clone() }, touched])
    }

    /// The rule. Each pair is of the events and of the deletions.
    pub(super) fn bracket<T: Copy>(&self, whole: [T; 2], touched: [T; 2]) -> Bracket<[T; 2]> {
        let deleted = if self.deletions_cross { touched[1] } else { whole[1] };
        Bracket { least: [whole[0], deleted], most: [touched[0], whole[1]] }
    }

    /// Applies the rule to the parts of a sum.
    pub(super) fn layers<'a, P>(&self, sum: &'a Summed<P>) -> Bracket<[&'a Covering<P>; 2]> {
        let [whole, touched] = [&sum.whole, &sum.touched].map(|sum| [&sum.inserted, &sum.deleted]);
        self.bracket(whole, touched)
    }

    /// The weight of the events, less deletions.
    pub(super) fn weights(&self) -> Bracket<f64> {
        let [whole, touched] =
            [totals(self.whole()), self.totals].map(|it| [it.inserted.weight, it.deleted.weight]);
        self.bracket(whole, touched).map(|[inserted, deleted]| inserted.saturating_sub(deleted) as f64)
    }

    /// How far the expected weight is on the way from the least to the most, from 0 to 1.
    pub(super) fn share(&self) -> f64 {
        let Bracket { least, most } = self.weights();
        ((self.expected - least) / (most - least).max(1.0)).clamp(0.0, 1.0)
    }
}

impl<T> Bracket<T> {
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Bracket<U> {
        Bracket { least: convert(self.least), most: convert(self.most) }
    }
}

impl Bracket<Estimate> {
    /// For a figure that more events can only raise. The estimate lies `share` of the way up.
    pub fn estimate(self, share: f64) -> Estimate {
        let Self { least, most } = self;
        let (lower, upper) = (least.lower.min(most.upper), most.upper);
        let value = (least.value + share * (most.value - least.value)).max(lower).min(upper);
        // Each gives one bound, so their chances of a miss do not add up.
        let basis = if least.confidence() < most.confidence() { least.basis } else { most.basis };
        Estimate { value, lower, upper, basis }
    }
}

pub(super) fn totals(entries: &[Entry]) -> Totals {
    entries.iter().map(|entry| entry.totals).sum()
}

fn deletions_cross(whole: &[Entry], partial: &[Entry]) -> bool {
    let crosses = |with_deletions: &[Entry], others: &[Entry]| {
        let mut deleting = with_deletions.iter().filter(|entry| entry.totals.deleted.events > 0);
        deleting
            .any(|entry| others.iter().any(|other| entry.totals.occupied().overlaps(other.totals.occupied())))
    };
    crosses(whole, partial) || crosses(partial, whole)
}

pub(super) fn net_weight(totals: Totals) -> f64 {
    totals.inserted.weight as f64 - totals.deleted.weight as f64
}

/// How much of the time of the entry's events is asked about.
fn share(spans: &Spans, entry: &Entry) -> f64 {
    let occupied = entry.totals.occupied();
    spans.overlap(occupied) as f64 / (occupied.end - occupied.start) as f64
}

#[cfg(test)]
mod tests {
    use quadrat_common::daemon::DataDir;
    use quadrat_common::stream::History;
    use quadrat_common::summary::{Batch, Definition, Places, SummaryBuilder};
    use quadrat_common::time::Step;
    use quadrat_summaries::Point;

    use super::*;
    use crate::store::{SqliteStore, Stage, Store};

    const MINUTE: i64 = 60_000;

    #[test]
    fn an_entry_counts_once_however_many_spans_touch_it() {
        let folder = tempfile::tempdir().unwrap();
        let store = SqliteStore::open(DataDir::open(folder.path(), "coordinator").unwrap().into()).unwrap();
        let places = Places::Points((0.05, 64).try_into().unwrap());
        let definition = Definition::new("s".parse().unwrap(), Some(History::uniform(Step::HOUR)), places);
        let mut transaction = store.transaction().unwrap();
        transaction.put_definition(&definition).unwrap();
        // Each of four hours has events at 10, 20 and 30 minutes past.
        for hour in 0..4 {
            let times = [10, 20, 30].map(|minute| Moment::saturating((60 * hour + minute) * MINUTE)).into();
            let batch =
                Batch { points: vec![Point::from_lon_lat(1.0, 2.0).unwrap(); 3], times, ..Batch::default() };
            let mut builder = SummaryBuilder::new(&definition, Some(Step::HOUR));
            builder.insert(&definition, batch.run(0..3));
            transaction.append(&definition.name, Stage::Fresh, &builder.finish()).unwrap();
        }
        transaction.commit().unwrap();

        for (minutes, least, most) in [
            (&[(0, 60), (120, 180)][..], 6.0, 6.0),
            (&[(5, 15), (25, 35)], 0.0, 3.0),
            (&[(0, 5), (8, 40), (50, 75), (180, 240)], 6.0, 9.0),
            (&[(35, 65), (95, 125)], 0.0, 0.0),
        ] {
            let spans = minutes.iter().map(|(start, end)| Span { start: start * MINUTE, end: end * MINUTE });
            let (spans, (cancellation, _guard)) =
                (Spans::new(Span::ALWAYS, spans), Cancellation::with_guard());
            let selection = Selection::read(
                &*store.snapshot().unwrap(),
                &definition.name,
                spans,
                &cancellation,
                |entry| Ok(vec![entry]),
            );
            let weights = selection.unwrap().weights();
            assert_eq!((weights.least, weights.most), (least, most), "{minutes:?}");
        }
    }
}
