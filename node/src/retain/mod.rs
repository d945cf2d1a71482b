//! Raw events, kept so that the coordinator can ask for more than the summaries tell. Its calls block.
//!
//! Each stream has one open file, and segments that only a purge changes, so making room is deleting the oldest. Events with
//! readings form an RS-tree in the hybrid form: the open file is its insertion buffer, and each segment a subtree. Other
//! events are only ever scanned, so they lie in packed columns with no index.
//!
//! Only a purge is flushed to the disk. Summaries stand in for what a power cut takes, as for what is evicted.

mod buffer;
mod columns;
mod draw;
mod figures;
#[cfg(test)]
mod fuzz;
mod layout;
mod locate;
mod log;
mod open;
mod page;
mod purge;
#[cfg(test)]
mod purge_tests;
mod sample;
mod scan;
#[cfg(test)]
mod scan_tests;
mod segment;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

use quadrat_common::stream::Name;
use quadrat_common::summary::{Batch, Definition};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use tracing::warn;

use crate::base::Definitions;
use crate::spool::Serials;
use buffer::Buffer;
use columns::Columns;
use layout::Layout;
use log::Log;
use open::OpenFile;
use segment::Segment;

const FOLDER: &str = "readings";
/// An open file holds no more than this part of `retain`, so that evicting a segment frees little at a time.
const SEGMENTS_MIN: u64 = 16;

/// Its locks are taken in the order of its fields.
pub struct Retention {
    purging: Mutex<()>,
    /// Shared by draws, which find a segment's pages by offsets that a purge moves.
    drawing: RwLock<()>,
    files: Mutex<RetainedFiles>,
}

struct RetainedFiles {
    folder: PathBuf,
    bytes_max: u64,
    /// Oldest first.
    segments: VecDeque<Arc<Segment>>,
    segment_bytes: u64,
    open: BTreeMap<Name, OpenFile>,
    /// The streams as they now are. Events that were read earlier may still come with an older definition.
    heeded: Definitions,
    /// Draws the segments' samples.
    rng: ChaCha8Rng,
    is_failing: bool,
}

impl Retention {
    /// Takes up what an earlier run retained, but for the events that it had not `sealed`: those are read again.
    pub fn open(data_dir: &Path, bytes_max: u64, sealed: &Serials, entropy: u64) -> io::Result<Self> {
        let (segments, segment_bytes, open, heeded) = Default::default();
        let mut files = RetainedFiles {
            folder: data_dir.join(FOLDER),
            bytes_max,
            segments,
            segment_bytes,
            open,
            heeded,
            rng: ChaCha8Rng::seed_from_u64(entropy),
            is_failing: false,
        };
        if files.folder.exists() {
            files.load(sealed)?;
        }
        Ok(Self { purging: Mutex::default(), drawing: RwLock::default(), files: Mutex::new(files) })
    }

    /// Keeps a numbered batch, if its stream is retained. No event is lost by a failure, so it is only logged.
    pub fn keep(&self, definition: &Definition, batch: &Batch) {
        let mut files = self.files();
        let is_wanted = (files.heeded.get(&definition.name))
            .is_none_or(|now| now.is_retained() && now.lineage == definition.lineage);
        let Some(layout) = Layout::of(definition).filter(|_| is_wanted) else {
            return;
        };
        let kept = match layout.has_readings() {
            true => files.append_readings(&layout, batch),
            false => files.append_points(&layout, batch),
        };
        if let Err(error) = &kept
            && !files.is_failing
        {
            warn!(
                "cannot retain events in {}: {error}. They still count, but `error=` queries cannot draw on them; make \
                 room on the disk, or lower `retain`",
                files.folder.display()
            );
        }
        files.is_failing = kept.is_err();
    }

    /// Deletes the events of the streams that are not to be retained, or have started afresh.
    pub fn heed(&self, definitions: &Definitions) {
        let mut files = self.files();
        let earlier = std::mem::replace(&mut files.heeded, definitions.clone());
        files.delete(|layout| {
            definitions.get(&layout.stream).is_some_and(|now| {
                let is_afresh = earlier.get(&layout.stream).is_some_and(|it| it.lineage != now.lineage);
                !now.is_retained() || is_afresh || layout.is_superseded_by(now)
            })
        });
    }

    /// Deletes all events, for a disk that the spool needs.
    pub fn clear(&self) {
        self.files().delete(|_| true);
    }

    /// Deletes all events of a node that is not running.
    pub fn discard(data_dir: &Path) -> io::Result<()> {
        let folder = data_dir.join(FOLDER);
        if folder.exists() { fs::remove_dir_all(folder) } else { Ok(()) }
    }

    fn files(&self) -> MutexGuard<'_, RetainedFiles> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl RetainedFiles {
    fn load(&mut self, sealed: &Serials) -> io::Result<()> {
        let sealed = |layout: &Layout| sealed.get(&layout.stream).copied().unwrap_or(0);
        let (mut segments, mut open) = (Vec::new(), Vec::new());
        for file in fs::read_dir(&self.folder)? {
            let path = file?.path();
            let opened = match path.extension().and_then(|extension| extension.to_str()) {
                Some(segment::EXTENSION) => Segment::open(&path, sealed).map(|it| segments.extend(it)),
                Some(buffer::EXTENSION) => {
                    Buffer::open(&path, sealed).map(|it| open.push(OpenFile::Readings(it)))
                }
                Some(log::EXTENSION) => {
                    Log::open(&path, sealed).map(|it| open.push(OpenFile::Points(it.into())))
                }
                Some(purge::DRAFT_EXTENSION) => fs::remove_file(&path),
                _ => Ok(()),
            };
            if let Err(error) = opened {
                warn!("{} cannot be read, and is deleted: {error}. No event is lost", path.display());
                fs::remove_file(&path)?;
            }
        }
        segments.sort_by_key(|segment| segment.order);
        segments.into_iter().for_each(|segment| self.push(segment));
        open.sort_by_key(|file| file.serials().start);
        for file in open {
            // A kill can come between packing a buffer and deleting it.
            let (stream, serials) = (file.layout().stream.clone(), file.serials());
            let is_packed =
                self.segments.iter().any(|it| it.layout.stream == stream && it.serials.end > serials.start);
            let spare =
                if is_packed || serials.is_empty() { Some(file) } else { self.open.insert(stream, file) };
            spare.map(OpenFile::delete).transpose()?;
        }
        // The serials that were cut off will be given out again, so no power cut may bring their old rows back.
        page::sync_folder(&self.folder)?;
        self.evict(0)
    }

    fn append_readings(&mut self, layout: &Layout, batch: &Batch) -> io::Result<()> {
        let rows_max = usize::try_from(self.bytes_max / layout.row_bytes() as u64).unwrap_or(usize::MAX);
        let capacity = (rows_max / SEGMENTS_MIN as usize).min(segment::rows_max(layout));
        // Rows that the rest of their own batch would evict are not worth writing.
        let mut row = if capacity == 0 { batch.len() } else { batch.len().saturating_sub(rows_max) };
        while row < batch.len() {
            let serial = batch.first.serial + row as u64;
            let mut buffer = match self.take_open(layout, serial)? {
                Some(OpenFile::Readings(buffer)) if buffer.len() < capacity => buffer,
                full => {
                    full.map(|file| self.close(file)).transpose()?;
                    Buffer::create(&self.folder, layout.clone(), serial)?
                }
            };
            let end = batch.len().min(row + capacity - buffer.len());
            self.evict(buffer.bytes() + ((end - row) * layout.row_bytes()) as u64)?;
            buffer.append(batch, row..end)?;
            self.open.insert(layout.stream.clone(), OpenFile::Readings(buffer));
            row = end;
        }
        Ok(())
    }

    fn append_points(&mut self, layout: &Layout, batch: &Batch) -> io::Result<()> {
        let capacity = (self.bytes_max / SEGMENTS_MIN).min(log::BYTES_MAX);
        for row in (0..batch.len()).step_by(log::APPENDED_MAX).filter(|_| capacity > 0) {
            let serial = batch.first.serial + row as u64;
            let mut log = match self.take_open(layout, serial)? {
                Some(OpenFile::Points(log)) if log.bytes() < capacity => log,
                full => {
                    full.map(|file| self.close(file)).transpose()?;
                    Log::create(&self.folder, layout.clone(), serial)?.into()
                }
            };
            log.append(Columns::of(layout, batch, row..batch.len().min(row + log::APPENDED_MAX)))?;
            self.open.insert(layout.stream.clone(), OpenFile::Points(log));
            self.evict(0)?;
        }
        Ok(())
    }

    /// The stream's open file, if rows of `layout` from `serial` can follow its own. Any other is closed.
    fn take_open(&mut self, layout: &Layout, serial: u64) -> io::Result<Option<OpenFile>> {
        match self.open.remove(&layout.stream) {
            Some(file) if file.layout() != layout || file.serials().end != serial => {
                self.close(file).map(|()| None)
            }
            file => Ok(file),
        }
    }

    fn close(&mut self, file: OpenFile) -> io::Result<()> {
        let order = self.segments.back().map_or(0, |newest| newest.order.saturating_add(1));
        match file {
            OpenFile::Points(log) => log.close(order).map(|segment| self.push(segment)),
            OpenFile::Readings(buffer) => {
                // For a moment the rows are on the disk twice.
                self.evict(3 * buffer.bytes())?;
                let segment = Segment::pack(&self.folder, order, &buffer, &mut self.rng)?;
                self.push(segment);
                buffer.delete()
            }
        }
    }

    fn push(&mut self, segment: Segment) {
        self.segment_bytes += segment.bytes;
        self.segments.push_back(Arc::new(segment));
    }

    /// Deletes the oldest segments until `more` bytes fit, and then the largest open files.
    fn evict(&mut self, more: u64) -> io::Result<()> {
        while more + self.segment_bytes + self.open.values().map(OpenFile::bytes).sum::<u64>()
            > self.bytes_max
        {
            if let Some(oldest) = self.segments.pop_front() {
                self.segment_bytes -= oldest.bytes;
                oldest.delete()?;
            } else {
                let largest = self.open.iter().max_by_key(|(_, file)| file.bytes()).map(|(it, _)| it.clone());
                let Some(file) = largest.and_then(|stream| self.open.remove(&stream)) else { break };
                file.delete()?;
            }
        }
        Ok(())
    }

    fn delete(&mut self, is_chosen: impl Fn(&Layout) -> bool) {
        let (chosen, kept) = self.segments.drain(..).partition(|segment| is_chosen(&segment.layout));
        self.segments = kept;
        self.segment_bytes = self.segments.iter().map(|segment| segment.bytes).sum();
        let open =
            self.open.extract_if(.., |_, file| is_chosen(file.layout())).map(|(_, file)| file.delete());
        for error in VecDeque::iter(&chosen).map(|it| it.delete()).chain(open).filter_map(Result::err) {
            warn!("cannot delete retained events in {}: {error}", self.folder.display());
        }
    }
}
