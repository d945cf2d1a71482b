//! Telling a counted file that was saved again from a log that has begun anew in its place.
//!
//! Sorting a file, turning it round or dropping its oldest rows leaves none of its bytes where they were. So a file that
//! takes the place of another is decoded once without being counted, and searched for the other's sampled rows.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use quadrat_common::time::Moment;

use super::bookmark::Bookmark;
use super::copies::originals;
use super::ledger::Ledger;
use super::rotation::{are_of_one_log, logs_of};
use super::samples::{Identity, RowHash, Rows};
use crate::decode::Decoder;
use crate::source::{Pump, ReadError};

/// For so long, whatever is added to such a file is searched as well, since it may have been seen half written.
pub(super) const PROBATION: Duration = Duration::from_mins(10);
/// How many of a path's earlier files are searched for.
const PREDECESSORS_MAX: usize = 4;
/// Without times, a row that is found more often than this recurs by nature.
const FINDS_MAX: u32 = 3;

/// The search for one earlier file's rows.
pub(super) struct Search {
    known: Bookmark,
    /// Whether the earlier file lives on under a rotated name, which speaks for an honest successor.
    is_rotated: bool,
    /// How often each sample was found.
    finds: HashMap<RowHash, u32>,
    /// Whether a row has been met that a successor would not be expected to begin with.
    is_under_way: bool,
    /// How many more of the rows are older than the earlier file's latest than are newer.
    older_by: i64,
}

/// The searches that a file at `path` must pass. `own` is its bookmark.
pub(super) fn searches(ledger: &Ledger, path: &Path, own: &Bookmark) -> io::Result<Vec<Search>> {
    let mut cards = ledger.named_after(path);
    match logs_of(path) {
        // A draft such as `trips.csv.tmp` is about to be renamed over its original.
        logs if logs.is_empty() => cards.extend(originals(path).flat_map(|it| ledger.named_after(&it))),
        logs if own.is_headless => cards.extend(logs.iter().flat_map(|log| ledger.named_after(log))),
        _ => {}
    }
    let search = |known: Bookmark| Search {
        is_rotated: !known.is_at(path) && are_of_one_log(path, known.path.as_ref()),
        finds: known.samples.hashes().into_iter().map(|hash| (hash, 0)).collect(),
        is_under_way: false,
        older_by: 0,
        known,
    };
    let others = cards.iter().filter(|card| card.id != own.id);
    others.take(PREDECESSORS_MAX).map(|card| ledger.get(card).map(search)).collect()
}

/// Decodes all that `pump` has, and fails if it repeats counted rows. Otherwise returns whether it might yet, were it
/// only the beginning of what is being written.
pub(super) fn run(
    mut searches: Vec<Search>,
    path: &Path,
    mut pump: Pump<impl Read>,
    decoder: &mut Decoder,
) -> Result<bool, ReadError> {
    while let Some(chunk) = pump.next(decoder, None)? {
        searches
            .iter_mut()
            .for_each(|search| search.take(Rows { batch: &chunk.batch, text: pump.decoded() }));
        // Without times, a later row may yet show that a sample recurs by nature.
        if searches
            .iter()
            .any(|it| it.known.samples.identity == Identity::Event && it.has_found(pump.at.offset))
        {
            break;
        }
    }
    match searches.iter().find(|search| search.has_found(pump.at.offset)).map(|search| &search.known) {
        Some(known) if known.is_at(path) => Err(ReadError::Rewritten(known.end.line)),
        Some(known) => Err(ReadError::Repeats(known.path.clone())),
        None => Ok(searches.first().is_some_and(|search| search.may_yet_find(pump.at.offset))),
    }
}

impl Search {
    fn take(&mut self, rows: Rows<'_>) {
        let samples = &self.known.samples;
        for row in samples.identity.of_all(rows) {
            self.is_under_way = self.is_under_way || !samples.may_begin_successor(&row);
            if let Some(finds) = self.finds.get_mut(&row).filter(|_| self.is_under_way) {
                *finds = finds.saturating_add(1);
            }
        }
        if let Some(latest) = samples.latest {
            let older = |time: &Moment| if *time < latest { 1 } else { -1 };
            self.older_by += rows.batch.times.iter().map(older).sum::<i64>();
        }
    }

    /// Whether a file of this `length` has more of the samples than an honest successor would.
    fn has_found(&self, length: u64) -> bool {
        let samples = &self.known.samples;
        let found = |at_most: u32| self.finds.values().filter(|finds| (1..=at_most).contains(finds)).count();
        let half = (self.finds.len() / 2).max(2);
        match (samples.identity == Identity::Event, samples.is_repetitive(), self.is_rotated) {
            (true, false, false) => found(u32::MAX) >= 1,
            (true, false, true) => found(u32::MAX) >= 2,
            (true, true, _) => found(u32::MAX) >= half,
            (false, false, false) => found(FINDS_MAX) >= 2,
            (false, false, true) => found(FINDS_MAX) >= half,
            // Such rows prove nothing, but sorting them leaves the length as it was.
            (false, true, is_rotated) => {
                !is_rotated && length == self.known.end.offset && found(u32::MAX) >= half
            }
        }
    }

    /// An honest log does not go back in time. Where there are no times, there is no telling.
    fn may_yet_find(&self, length: u64) -> bool {
        let samples = &self.known.samples;
        let goes_back = samples.latest.is_none() || self.older_by > 0;
        !self.is_rotated && samples.are_unique() && length < self.known.end.offset && goes_back
    }
}
