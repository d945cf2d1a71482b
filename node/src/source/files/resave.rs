//! Telling a counted file that was saved again from a log that has begun anew in its place.
//!
//! Sorting a file, turning it round or dropping its oldest rows leaves none of its bytes where they were. So a file that
//! takes the place of another is decoded once without being counted, and searched for the other's sampled rows.

use std::collections::{HashMap, HashSet};
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use quadrat_common::time::Moment;

use super::bookmark::Bookmark;
use super::copies::originals;
use super::index::BookmarkIndex;
use super::recognise::BookmarkFilter;
use super::rotation::{are_of_one_log, logs_of};
use super::samples::{RowHash, Rows, event_hashes, line_hashes};
use crate::decode::Decoder;
use crate::source::ChunkReader;

/// For so long, whatever is added to such a file is searched as well, since it may have been seen half written.
pub(super) const RECHECK_PERIOD: Duration = Duration::from_mins(10);
/// How many of a path's earlier files are searched for.
const PREDECESSORS_MAX: usize = 4;
/// Without times, a row that is found more often than this recurs by nature.
const FINDS_MAX: u32 = 3;

/// The search for one earlier file's rows.
pub(super) struct ResaveSearch {
    pub known: Bookmark,
    /// Whether the earlier file lives on under a rotated name, which suggests that this one is its successor.
    is_rotated: bool,
    has_other_header: bool,
    /// How often each of the finest samples was found, after the rows that a successor may well begin with.
    finds: HashMap<RowHash, u32>,
    /// The samples that the file began with.
    leading: HashSet<RowHash>,
    is_under_way: bool,
    /// Whether each sampled event was found.
    events: HashMap<RowHash, bool>,
    /// How many more of the rows are older than the earlier file's latest than are newer.
    older_by: i64,
    /// The times of the first and the last row.
    times: Option<(Moment, Moment)>,
    /// How far the file is searched.
    length: u64,
}

/// The searches that a file at `path` must pass. `own` is its bookmark.
pub(super) fn searches(
    bookmarks: &BookmarkIndex,
    path: &Path,
    own: &Bookmark,
    filter: BookmarkFilter,
) -> io::Result<Vec<ResaveSearch>> {
    let others = match logs_of(path) {
        // A draft such as `trips.csv.tmp` is about to be renamed over its original.
        logs if logs.is_empty() => originals(path).collect(),
        logs => logs
            .into_iter()
            .filter(|log| own.inherits_header || log.with_added_extension("gz") == path)
            .collect::<Vec<_>>(),
    };
    let entries =
        [path].into_iter().chain(others.iter().map(Path::new)).flat_map(|name| bookmarks.named_after(name));
    let search = |known: Bookmark| {
        let events = known
            .samples
            .events
            .hashes()
            .into_iter()
            .chain(known.samples.newest.iter().map(|&(_, hash)| hash));
        let (leading, is_under_way, older_by, times, length) = Default::default();
        ResaveSearch {
            is_rotated: !known.is_at(path) && are_of_one_log(path, known.path.as_ref()),
            has_other_header: known.header != own.header,
            finds: known.samples.finest().hashes().into_iter().map(|hash| (hash, 0)).collect(),
            events: events.map(|hash| (hash, false)).collect(),
            leading,
            is_under_way,
            older_by,
            times,
            length,
            known,
        }
    };
    let entries = entries.filter(|entry| entry.id != own.id && filter.admits(entry));
    entries.take(PREDECESSORS_MAX).map(|entry| bookmarks.get(&entry).map(search)).collect()
}

/// Decodes what `chunks` has, for as long as that may change what the `searches` have found.
pub(super) fn run(
    searches: &mut [ResaveSearch],
    mut chunks: ChunkReader<impl Read>,
    decoder: &mut Decoder,
) -> io::Result<()> {
    while let Some(chunk) = chunks.next(decoder, None)? {
        let rows = Rows { batch: &chunk.batch, text: chunks.decoded() };
        searches.iter_mut().for_each(|search| search.take(rows, chunks.at.offset));
        // Without times, a later row may yet show that a sample recurs by nature.
        if searches.iter().any(|search| search.known.samples.is_timed() && search.has_found()) {
            break;
        }
    }
    Ok(())
}

impl ResaveSearch {
    fn take(&mut self, Rows { batch, text }: Rows<'_>, length: u64) {
        let (is_timed, has_lines) = (self.known.samples.is_timed(), self.known.samples.has_lines());
        for event in event_hashes(batch, is_timed) {
            self.events.entry(event).and_modify(|is_found| *is_found = true);
            if !has_lines {
                self.note(event);
            }
        }
        line_hashes(if has_lines { text } else { &[] }).for_each(|line| self.note(line));
        if let Some(&(latest, _)) = self.known.samples.newest.first()
            && let Some((&first, &last)) = batch.times.first().zip(batch.times.last())
        {
            self.older_by += batch.times.iter().map(|&time| if time < latest { 1 } else { -1 }).sum::<i64>();
            self.times = Some((self.times.map_or(first, |(first, _)| first), last));
        }
        self.length = length;
    }

    fn note(&mut self, row: RowHash) {
        self.is_under_way = self.is_under_way || !self.may_begin_successor(&row);
        if self.is_under_way {
            self.finds.entry(row).and_modify(|finds| *finds = finds.saturating_add(1));
        } else {
            self.leading.insert(row);
        }
    }

    /// A writer may begin every file with one row, and a device without a clock may stand still. But a first row that
    /// is also the newest is where a window of time goes on.
    fn may_begin_successor(&self, row: &RowHash) -> bool {
        let samples = &self.known.samples;
        let is_newest_first =
            matches!(&samples.newest[..], [(_, newest), _] if samples.events.spread.first() == Some(newest));
        (samples.finest().spread.first() == Some(row) && !is_newest_first)
            || (samples.finest().last.last() == Some(row) && !samples.is_timed())
    }

    /// Whether the file has more of the samples than a log that has begun anew would.
    pub fn has_found(&self) -> bool {
        self.has_rows() || self.has_events()
    }

    /// Whether it has enough rows that are the same in every column.
    fn has_rows(&self) -> bool {
        let samples = &self.known.samples;
        let found = |at_most: u32| {
            let is_found = |(row, finds): &(&RowHash, &u32)| {
                (1..=at_most).contains(*finds) && !self.leading.contains(*row)
            };
            // Its first rows only bear out what later ones show.
            let later = self.finds.iter().filter(is_found).count();
            if later > 0 { later + self.leading.len() } else { 0 }
        };
        let half = (self.finds.len() / 2).max(2);
        // Where the places are the same as before, a reading is the same now and then.
        let are_fixed = samples.has_lines() && self.share_of_events() >= Some(0.75);
        match (samples.is_timed(), samples.is_repetitive()) {
            // A line may be something else than an event, such as a logger's greeting.
            (true, false) if !self.is_rotated && self.events.values().any(|is_found| *is_found) => {
                found(u32::MAX) >= 1
            }
            (true, false) => found(u32::MAX) >= 2,
            (true, true) => found(u32::MAX) >= half,
            (false, false) => found(FINDS_MAX) >= if self.is_rotated || are_fixed { half } else { 2 },
            // Such rows prove nothing, but sorting them leaves the length as it was.
            (false, true) => {
                !self.is_rotated && self.length == self.known.end.offset && found(u32::MAX) >= half
            }
        }
    }

    /// Whether it has the same events, however its lines differ. Fixed sensors that are read twice at one written time,
    /// or at none, have those too, but under the same header.
    fn has_events(&self) -> bool {
        let samples = &self.known.samples;
        let has_most = self.events.values().filter(|is_found| **is_found).count() >= 2
            && self.share_of_events() >= Some(0.5);
        match &samples.newest[..] {
            newest @ [_, _] => {
                has_most || newest.iter().all(|(_, event)| self.events.get(event) == Some(&true))
            }
            _ => has_most && self.has_other_header && !self.is_rotated,
        }
    }

    /// The share of the evenly spread events that was found.
    fn share_of_events(&self) -> Option<f64> {
        let spread = &self.known.samples.events.spread;
        let found = spread.iter().filter(|event| self.events.get(*event) == Some(&true)).count();
        (!spread.is_empty()).then(|| found as f64 / spread.len() as f64)
    }

    /// Whether the samples might yet be found, were the file only the beginning of what is being written. A new log
    /// does not go back in time. Where there are no times, there is no telling.
    pub fn may_yet_find(&self) -> bool {
        let samples = &self.known.samples;
        let is_short = self.length < self.known.end.offset;
        let descends = self.times.is_some_and(|(first, last)| last < first);
        !self.is_rotated
            && samples.are_unique()
            && (descends || (is_short && (!samples.is_timed() || self.older_by > 0)))
    }
}
