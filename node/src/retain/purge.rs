//! Taking undone and erased events off the disk.
//!
//! A segment is written again as a draft, which then takes its name. Rows of readings say their serials, so the purged
//! ones are left out. In columns a serial follows from a row's place, so they stay as tombstones that weigh nothing.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, PoisonError};

use quadrat_common::stream::Name;
use quadrat_common::wire::Purge;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use tracing::warn;

use super::columns::{Columns, Head};
use super::layout::{Layout, Row};
use super::open::{Contents, OpenFile};
use super::segment::{Entry, Segment, children};
use super::{RetainedFiles, Retention, page};

pub const DRAFT_EXTENSION: &str = "draft";

/// What a purge leaves of a segment.
enum Left {
    All,
    /// With the content of its new file.
    Some(Box<Segment>, Vec<u8>),
    Nothing,
}

/// The purges that bear on one file.
struct Matcher<'a> {
    serials: &'a Range<u64>,
    purges: Vec<(&'a Purge, Filter<'a>)>,
}

/// The hashes to be found in each dimension, as the file numbers them.
type Filter<'a> = Vec<(usize, &'a [u64])>;

impl Retention {
    /// Deletes the events of `stream` that match any of `purges`, durably. The others keep their serials.
    ///
    /// A file that cannot be written again is deleted whole. No event is lost by that, so it is only logged.
    pub fn purge(&self, stream: &Name, purges: &[Purge]) {
        let _alone = self.purging.lock().unwrap_or_else(PoisonError::into_inner);
        let (segments, mut rng, folder) = {
            let mut files = self.files();
            files.close_if_matched(stream, purges);
            let segments = files.segments.iter().filter(|it| it.layout.stream == *stream).map(Arc::clone);
            (Vec::from_iter(segments), ChaCha8Rng::from_rng(&mut files.rng), files.folder.clone())
        };
        let mut has_changed = false;
        for segment in &segments {
            let replaced = match what_is_left(segment, purges, &mut rng) {
                Ok(Left::All) => continue,
                Ok(Left::Some(rest, content)) => self.replace(segment, *rest, &content),
                Ok(Left::Nothing) => self.remove(segment),
                Err(error) => Err(error),
            };
            has_changed = true;
            // One that is not found was evicted meanwhile.
            if let Some(error) = replaced.as_ref().err().filter(|it| it.kind() != io::ErrorKind::NotFound) {
                warn!(
                    "{} cannot be purged, and is deleted: {error}. No event is lost",
                    segment.path.display()
                );
            }
            if let Err(error) = replaced.or_else(|_| self.remove(segment)) {
                warn!(
                    "cannot delete {}: {error}. Delete it, since it has erased events",
                    segment.path.display()
                );
            }
        }
        if has_changed && let Err(error) = page::sync_folder(&folder) {
            warn!(
                "cannot flush {}: {error}. A power cut may bring erased events back to it",
                folder.display()
            );
        }
    }

    fn replace(&self, old: &Arc<Segment>, new: Segment, content: &[u8]) -> io::Result<()> {
        let draft = old.path.with_extension(DRAFT_EXTENSION);
        let replaced = write_durably(&draft, content).and_then(|()| {
            let _no_draws = self.drawing.write().unwrap_or_else(PoisonError::into_inner);
            let mut files = self.files();
            let at = files.position(old).ok_or(io::ErrorKind::NotFound)?;
            fs::rename(&draft, &old.path)?;
            files.segment_bytes = files.segment_bytes - old.bytes + new.bytes;
            files.segments[at] = Arc::new(new);
            // Tombstones need a column of weights, so the file may have grown.
            files.evict(0)
        });
        replaced.inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    fn remove(&self, segment: &Arc<Segment>) -> io::Result<()> {
        let mut files = self.files();
        let Some(at) = files.position(segment) else { return Ok(()) };
        files.segments.remove(at);
        files.segment_bytes -= segment.bytes;
        segment.delete()
    }
}

impl RetainedFiles {
    fn position(&self, segment: &Arc<Segment>) -> Option<usize> {
        self.segments.iter().position(|it| Arc::ptr_eq(it, segment))
    }

    /// Makes a segment of the stream's open file if that has events to purge, or else deletes it.
    fn close_if_matched(&mut self, stream: &Name, purges: &[Purge]) {
        let is_matched = |file: &OpenFile| has_match(file, purges).unwrap_or(true);
        let Some(file) =
            self.open.get(stream).is_some_and(is_matched).then(|| self.open.remove(stream)).flatten()
        else {
            return;
        };
        let path = file.path().to_owned();
        if let Err(error) = self.close(file) {
            warn!("{} cannot be purged, and is deleted: {error}. No event is lost", path.display());
            drop(fs::remove_file(path).and_then(|()| page::sync_folder(&self.folder)));
        }
    }
}

fn write_durably(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = page::create(path)?;
    file.write_all(content)?;
    file.sync_all()
}

fn has_match(file: &OpenFile, purges: &[Purge]) -> io::Result<bool> {
    let serials = file.serials();
    let matcher = Matcher::new(purges, file.layout(), &serials, false);
    if matcher.purges.is_empty() {
        return Ok(false);
    }
    let Contents { layout, bytes, .. } = file.contents()?;
    if layout.has_readings() {
        return Ok(layout.rows(&bytes).any(|row| matcher.matches_row(row)));
    }
    matcher.blank_pages(&mut &bytes[..], serials.end - serials.start).map(|it| it.is_some())
}

fn what_is_left(segment: &Segment, purges: &[Purge], rng: &mut ChaCha8Rng) -> io::Result<Left> {
    let Segment { layout, serials, root, .. } = segment;
    let matcher = Matcher::new(purges, layout, serials, serials.end - serials.start < segment.span());
    if !matcher.may_match(root.times()) {
        return Ok(Left::All);
    }
    let mut file = File::open(&segment.path)?;
    let (content, root) = if layout.has_readings() {
        let mut all = Vec::new();
        read_leaves(&mut file, root, &mut all)?;
        let rows = all.chunks_exact(layout.row_bytes()).zip(layout.rows(&all));
        let mut kept = Vec::with_capacity(all.len());
        rows.filter(|&(_, row)| !matcher.matches_row(row)).for_each(|(bytes, _)| kept.extend(bytes));
        match kept.len() {
            0 => return Ok(Left::Nothing),
            length if length == all.len() => return Ok(Left::All),
            _ => super::segment::pack(layout, &kept, rng),
        }
    } else {
        file.seek(SeekFrom::Start(root.sample.into()))?;
        match matcher.blank_pages(&mut file, segment.span())? {
            None => return Ok(Left::All),
            Some((_, root)) if root.weights == [0; 2] => return Ok(Left::Nothing),
            Some(pages) => pages,
        }
    };
    let (rest, content) = segment.with_content(content, root);
    Ok(Left::Some(rest.into(), content))
}

fn read_leaves(file: &mut File, entry: &Entry, rows: &mut Vec<u8>) -> io::Result<()> {
    match entry.children {
        Some(at) => children(file, at)?.iter().try_for_each(|child| read_leaves(file, child, rows)),
        None => page::read_at(file, entry.sample).map(|leaf| rows.extend(leaf)),
    }
}

impl<'a> Matcher<'a> {
    /// A file that `is_cut` has rows beyond its `serials`. They were read again, under serials that it cannot tell.
    fn new(purges: &'a [Purge], layout: &Layout, serials: &'a Range<u64>, is_cut: bool) -> Self {
        let bears = |purge: &&Purge| {
            serials.start < purge.serials.end && (is_cut || purge.serials.start < serials.end)
        };
        let with_filter = |purge: &'a Purge| Some((purge, layout.filter(&purge.filter)?));
        Self { serials, purges: purges.iter().filter(bears).filter_map(with_filter).collect() }
    }

    fn may_match(&self, [first, last]: [i64; 2]) -> bool {
        self.purges.iter().any(|(purge, _)| purge.times.start <= last && first < purge.times.end)
    }

    fn matches(&self, offset: u64, time: i64, label: impl Fn(usize) -> Option<u64>) -> bool {
        let serial = self.serials.start.saturating_add(offset);
        self.purges.iter().any(|(purge, filter)| {
            (purge.serials.contains(&serial) || self.serials.end <= serial.min(purge.serials.end - 1))
                && purge.times.contains(&time)
                && filter.iter().all(|&(at, hashes)| label(at).is_some_and(|it| hashes.contains(&it)))
        })
    }

    fn matches_row(&self, row: Row<'_>) -> bool {
        self.matches(row.offset(), row.time(), |dimension| Some(row.label(dimension)))
    }

    /// The pages of so many `rows` with tombstones for those that match, and their root. `None` if nothing changes.
    fn blank_pages(&self, pages: &mut impl Read, rows: u64) -> io::Result<Option<(Vec<u8>, Entry)>> {
        let (mut content, mut root, mut first, mut has_changed) = (Vec::new(), Entry::empty(0), 0, false);
        while first < rows {
            let mut page = page::read(pages)?;
            let (mut head, body) = Head::of(&page)?;
            if self.may_match(head.times) {
                let mut columns = Columns::decode(&head, body, true)?;
                let is_matched = Vec::from_iter((0..columns.len()).map(|row| {
                    let label = |at: usize| Some(columns.labels.get(at)?[row].cast_unsigned());
                    self.matches(first + row as u64, columns.times[row], label)
                }));
                if is_matched.contains(&true) {
                    columns.blank(&is_matched);
                    let blanked = columns.encode();
                    has_changed |= blanked.1 != page;
                    (head, page) = blanked;
                }
            }
            page::write(&mut content, &page);
            match head.weights {
                // Its rows are nowhere, and must not widen the bounds.
                [0, 0] => root.rows = root.rows.saturating_add(head.rows.into()),
                _ => root.take_in_page(&head)?,
            }
            first += u64::from(head.rows);
        }
        Ok(has_changed.then_some((content, root)))
    }
}
