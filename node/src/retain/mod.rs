//! Raw readings, kept so that the coordinator can ask for more than the summaries tell. Its calls block.
//!
//! They form an RS-tree in the hybrid form. In memory are the insertion buffers, one a stream, and the roots of the
//! subtrees. On disk, each subtree is a file that never changes, so making room is deleting the oldest.
//!
//! Nothing here is flushed to the disk. Shipped samples stand in for what a power cut takes, as for what is evicted.

mod buffer;
mod draw;
#[cfg(test)]
mod fuzz;
mod layout;
mod page;
mod segment;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quadrat_common::stream::Name;
use quadrat_common::summary::{Batch, Definition};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use tracing::warn;

use crate::spool::Serials;
use buffer::Buffer;
use layout::Layout;
use segment::Segment;

const FOLDER: &str = "readings";
/// A buffer holds no more than this part of `retain`, so that evicting a segment frees little at a time.
const SEGMENTS_MIN: u64 = 16;

pub struct Retention(Mutex<RetainedFiles>);

struct RetainedFiles {
    folder: PathBuf,
    bytes_max: u64,
    /// Oldest first.
    segments: VecDeque<Arc<Segment>>,
    buffers: BTreeMap<Name, Buffer>,
    /// Draws the segments' samples.
    rng: ChaCha8Rng,
    is_failing: bool,
}

impl Retention {
    /// Takes up what an earlier run retained, but for the events that it had not `sealed`: those are read again.
    pub fn open(data_dir: &Path, bytes_max: u64, sealed: &Serials, entropy: u64) -> io::Result<Self> {
        let (segments, buffers) = Default::default();
        let mut files = RetainedFiles {
            folder: data_dir.join(FOLDER),
            bytes_max,
            segments,
            buffers,
            rng: ChaCha8Rng::seed_from_u64(entropy),
            is_failing: false,
        };
        if files.folder.exists() {
            files.load(sealed)?;
        }
        Ok(Self(Mutex::new(files)))
    }

    /// Keeps a numbered batch, if its stream has values. A failure only costs readings, so it is logged.
    pub fn keep(&self, definition: &Definition, batch: &Batch) {
        let Some(layout) = Layout::of(definition) else { return };
        let mut files = self.files();
        let kept = files.append(&layout, batch);
        if let Err(error) = &kept {
            files.buffers.remove(&layout.stream);
            if !files.is_failing {
                warn!(
                    "cannot retain readings in {}: {error}. Events still count, but `error=` queries cannot draw on \
                     them; make room on the disk, or lower `retain`",
                    files.folder.display()
                );
            }
        }
        files.is_failing = kept.is_err();
    }

    /// Deletes all readings, for a disk that the spool needs.
    pub fn clear(&self) {
        let mut files = self.files();
        files.segments.drain(..).for_each(|segment| drop(segment.delete()));
        std::mem::take(&mut files.buffers).into_values().for_each(|buffer| drop(buffer.delete()));
    }

    /// Deletes all readings of a node that is not running.
    pub fn discard(data_dir: &Path) -> io::Result<()> {
        let folder = data_dir.join(FOLDER);
        if folder.exists() { fs::remove_dir_all(folder) } else { Ok(()) }
    }

    fn files(&self) -> MutexGuard<'_, RetainedFiles> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl RetainedFiles {
    fn load(&mut self, sealed: &Serials) -> io::Result<()> {
        let sealed = |layout: &Layout| sealed.get(&layout.stream).copied().unwrap_or(0);
        let (mut segments, mut buffers) = (Vec::new(), Vec::new());
        for file in fs::read_dir(&self.folder)? {
            let path = file?.path();
            let opened = match path.extension().and_then(|extension| extension.to_str()) {
                Some(segment::EXTENSION) => Segment::open(&path, sealed).map(|it| segments.extend(it)),
                Some(buffer::EXTENSION) => Buffer::open(&path, sealed).map(|it| buffers.push(it)),
                _ => Ok(()),
            };
            if let Err(error) = opened {
                warn!("{} cannot be read, and is deleted: {error}. No event is lost", path.display());
                fs::remove_file(&path)?;
            }
        }
        segments.sort_by_key(|segment| segment.order);
        self.segments = segments.into_iter().map(Arc::new).collect();
        for buffer in buffers {
            // A kill can come between packing a buffer and deleting it.
            let is_packed = self.segments.iter().any(|segment| {
                segment.layout.stream == buffer.layout.stream && segment.serials.end > buffer.serials().start
            });
            if is_packed || buffer.serials().is_empty() || buffer.bytes() > self.bytes_max {
                buffer.delete()?;
            } else {
                self.buffers.insert(buffer.layout.stream.clone(), buffer);
            }
        }
        // The serials that were cut off will be given out again, so no power cut may bring their old rows back.
        #[cfg(unix)]
        fs::File::open(&self.folder)?.sync_all()?;
        self.evict(0)
    }

    fn append(&mut self, layout: &Layout, batch: &Batch) -> io::Result<()> {
        let rows_max = usize::try_from(self.bytes_max / layout.row_bytes() as u64).unwrap_or(usize::MAX);
        let capacity = (rows_max / SEGMENTS_MIN as usize).min(segment::rows_max(layout));
        // Rows that the rest of their own batch would evict are not worth writing.
        let mut row = if capacity == 0 { batch.len() } else { batch.len().saturating_sub(rows_max) };
        while row < batch.len() {
            let serial = batch.first.serial + row as u64;
            let mut buffer = match self.buffers.remove(&layout.stream) {
                Some(open)
                    if open.layout == *layout && open.serials().end == serial && open.len() < capacity =>
                {
                    open
                }
                closed => {
                    closed.map(|buffer| self.pack(buffer)).transpose()?;
                    Buffer::create(&self.folder, layout.clone(), serial)?
                }
            };
            let end = batch.len().min(row + capacity - buffer.len());
            self.evict(buffer.bytes() + ((end - row) * layout.row_bytes()) as u64)?;
            buffer.append(batch, row..end)?;
            self.buffers.insert(layout.stream.clone(), buffer);
            row = end;
        }
        Ok(())
    }

    fn pack(&mut self, buffer: Buffer) -> io::Result<()> {
        let order = self.segments.back().map_or(0, |newest| newest.order.saturating_add(1));
        // For a moment the rows are on the disk twice.
        self.evict(3 * buffer.bytes())?;
        self.segments.push_back(Arc::new(Segment::pack(&self.folder, order, &buffer, &mut self.rng)?));
        buffer.delete()
    }

    /// Deletes the oldest segments until `more` bytes fit.
    fn evict(&mut self, more: u64) -> io::Result<()> {
        let kept = self.segments.iter().map(|it| it.bytes).chain(self.buffers.values().map(Buffer::bytes));
        let mut bytes = more + kept.sum::<u64>();
        while bytes > self.bytes_max
            && let Some(oldest) = self.segments.pop_front()
        {
            bytes -= oldest.bytes;
            oldest.delete()?;
        }
        Ok(())
    }
}
