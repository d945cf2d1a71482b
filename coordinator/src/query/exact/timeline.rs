//! The buckets of time that a scan names, and what the store knows to be in them.

use std::ops::Range;

use quadrat_common::stream::Name;
use quadrat_common::summary::Totals;
use quadrat_common::time::Span;
use quadrat_common::wire::{Bucket, Gather, Scan, ScanPlaces, Wanted};

use crate::history::{cover, uncut};
use crate::query::Query;
use crate::query::scope::Scope;
use crate::query::selection::{Selection, totals};
use crate::store::Result;

pub struct Timeline {
    start: i64,
    buckets: Vec<Bucket>,
    filter: Vec<(Name, Vec<u64>)>,
    /// One for each row.
    checks: Vec<Check>,
}

/// Buckets that take in a row, and whose weight the store knows.
struct Check {
    buckets: Vec<Range<usize>>,
    stored: [u64; 2],
}

impl Query<'_> {
    /// `rows` must have no time in common.
    pub(super) fn timeline<'s>(
        &self,
        scope: &Scope<'_>,
        rows: impl IntoIterator<Item = &'s Selection>,
    ) -> Result<Timeline> {
        let (mut asked, mut weighed) = (Vec::new(), Vec::new());
        let (stream, filter) = (scope.stream.name(), scope.selection.filter.hashes());
        for (selection, row) in rows.into_iter().zip(0..) {
            // The nodes weigh the events of all groups.
            let selection = self.unfiltered(stream, selection)?;
            // Beyond the store's events, a node may still have some that have expired.
            let spans = selection.spans.within(selection.totals.occupied());
            let own = Vec::from_iter(spans.iter().filter(|_| !selection.touched().is_empty()));
            asked.extend(own.iter().map(|&span| (span, row)));
            weighed.push(match own.iter().copied().reduce(Span::union) {
                // Only over whole steps can the nodes' weights be checked against the store's.
                Some(span) if selection.is_partial() => {
                    let whole = totals(&cover(self.store, stream, uncut(self.store, stream, span)?)?);
                    (vec![whole.occupied()], whole)
                }
                _ => (own, selection.totals),
            });
        }
        let spans = asked.iter().map(|(span, _)| span).chain(weighed.iter().flat_map(|(spans, _)| spans));
        let mut edges = Vec::from_iter(spans.flat_map(|span| [span.start, span.end]));
        edges.sort_unstable();
        edges.dedup();
        let indices = |span: Span| {
            edges.partition_point(|&edge| edge < span.start)..edges.partition_point(|&edge| edge < span.end)
        };
        let mut buckets =
            Vec::from_iter(edges.windows(2).map(|it| Bucket { millis: it[1].abs_diff(it[0]), row: None }));
        for (span, row) in asked {
            buckets[indices(span)].iter_mut().for_each(|bucket| bucket.row = Some(row));
        }
        let check = |(spans, totals): (Vec<Span>, Totals)| Check {
            buckets: spans.into_iter().map(indices).collect(),
            stored: [totals.inserted.weight, totals.deleted.weight],
        };
        let checks = weighed.into_iter().map(check).collect();
        Ok(Timeline { start: edges.first().copied().unwrap_or(0), buckets, filter, checks })
    }
}

impl Timeline {
    pub fn scan(&self, places: ScanPlaces, gather: Gather) -> Wanted {
        Wanted::Scan(Scan {
            start: self.start,
            buckets: self.buckets.clone(),
            places,
            filter: self.filter.clone(),
            gather,
        })
    }

    pub fn buckets(&self) -> usize {
        self.buckets.len()
    }

    /// The weight in the rows, less deletions, if the buckets have `weights`. With a filter, that tells nothing.
    pub fn asked(&self, weights: &[[u64; 2]]) -> f64 {
        let asked = self
            .buckets
            .iter()
            .zip(weights)
            .filter(|(bucket, _)| bucket.row.is_some() && self.filter.is_empty());
        asked.map(|(_, &[events, deletions])| events as f64 - deletions as f64).sum()
    }

    /// For each row, the most weight of events and of deletions that is on no node, if those hold `weights` in the
    /// buckets. `None` where they hold more than the store.
    pub fn missing(&self, weights: &[[u64; 2]]) -> Vec<Option<[u64; 2]>> {
        let missing = |Check { buckets, stored }: &Check| {
            let mut held = buckets.iter().flat_map(|buckets| &weights[buckets.clone()]);
            held.try_fold(*stored, |left, held| {
                Some([left[0].checked_sub(held[0])?, left[1].checked_sub(held[1])?])
            })
        };
        self.checks.iter().map(missing).collect()
    }
}
