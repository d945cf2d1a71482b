//! The newest events of a stream without values, in a file of [`Columns`] that becomes a segment as it is.
//!
//! Events are written as they come. Small pages take far more for each, so they are replaced by one once that is worth it.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use quadrat_common::envelope::Format;

use super::buffer::Header;
use super::columns::{self, Columns, Head};
use super::layout::Layout;
use super::page;
use super::segment::{Entry, Segment};

pub const EXTENSION: &str = "recent";
/// A log of this size becomes a segment. A scan reads a log into memory.
pub const BYTES_MAX: u64 = 1 << 20;
/// A page of so many rows is never written again.
const FULL_ROWS: usize = 1_024;
/// The most rows that may be appended at once.
pub const APPENDED_MAX: usize = columns::ROWS_MAX - FULL_ROWS;

pub struct Log {
    pub layout: Layout,
    first: u64,
    pub path: PathBuf,
    file: File,
    /// What the full pages hold, and where they end.
    full: Entry,
    full_bytes: u64,
    /// The rows of the small pages after them.
    tail: Columns,
    bytes: u64,
}

impl Log {
    /// A log whose rows will begin at the serial `first`.
    pub fn create(folder: &Path, layout: Layout, first: u64) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let (path, mut bytes) = (folder.join(format!("{}.{EXTENSION}", layout.stream)), Vec::new());
        let header = Header { layout, first };
        page::write(&mut bytes, &header.to_bytes());
        let mut file = page::create(&path)?;
        file.write_all(&bytes)?;
        Ok(Self::new(header, path, file, bytes.len()))
    }

    fn new(Header { layout, first }: Header, path: PathBuf, file: File, header_bytes: usize) -> Self {
        let (full, bytes) = (Entry::empty(header_bytes as u32), header_bytes as u64);
        Self { layout, first, path, file, full, full_bytes: bytes, tail: Columns::default(), bytes }
    }

    /// Reads a log up to any damage, and cuts it off at the serial that `sealed` gives.
    pub fn open(path: &Path, sealed: impl Fn(&Layout) -> u64) -> io::Result<Self> {
        let all = fs::read(path)?;
        let mut rest = &all[..];
        let header = Header::from_bytes(&page::read(&mut rest)?).map_err(page::damaged)?;
        let rows_max = sealed(&header.layout).saturating_sub(header.first);
        let file = File::options().write(true).open(path)?;
        let mut log = Self::new(header, path.to_owned(), file, all.len() - rest.len());
        while log.tail.len() < FULL_ROWS
            && let Ok(page) = page::read(&mut rest)
            && let Ok((head, body)) = Head::of(&page)
        {
            let (rows, room) = (usize::from(head.rows), rows_max.saturating_sub(log.len()));
            let end = (all.len() - rest.len()) as u64;
            if log.tail.len() == 0 && rows >= FULL_ROWS && rows as u64 <= room {
                log.full.take_in_page(&head)?;
                (log.full_bytes, log.bytes) = (end, end);
                continue;
            }
            let Ok(mut columns) = Columns::decode(&head, body, true) else { break };
            columns.truncate(room.min((columns::ROWS_MAX - log.tail.len()) as u64) as usize);
            let is_cut = columns.len() < rows;
            log.tail.append(columns);
            if is_cut {
                break;
            }
            log.bytes = end;
        }
        if log.bytes < all.len() as u64 || log.tail.len() >= FULL_ROWS {
            log.bytes = all.len() as u64;
            log.rewrite_tail(FULL_ROWS)?;
            log.file.sync_all()?;
        }
        log.file.seek(SeekFrom::Start(log.bytes))?;
        Ok(log)
    }

    pub fn append(&mut self, rows: Columns) -> io::Result<()> {
        if self.tail.len() + rows.len() < FULL_ROWS {
            self.write(&rows.encode().1)?;
            self.tail.append(rows);
            return Ok(());
        }
        self.tail.append(rows);
        self.rewrite_tail(FULL_ROWS)
    }

    /// Makes the file a segment. It must have some rows.
    pub fn close(mut self, order: u64) -> io::Result<Segment> {
        self.rewrite_tail(1)?;
        let Self { layout, first, path, file, full, .. } = self;
        Segment::adopt((file, &path), order, layout, first, full)
    }

    /// Its pages as they are now.
    pub fn pages(&self) -> io::Result<Vec<u8>> {
        let mut bytes = fs::read(&self.path)?;
        bytes.drain(..bytes.len().min(self.full.sample as usize));
        Ok(bytes)
    }

    pub fn serials(&self) -> Range<u64> {
        self.first..self.first + self.len()
    }

    /// What it takes on the disk.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn delete(self) -> io::Result<()> {
        fs::remove_file(self.path)
    }

    fn len(&self) -> u64 {
        u64::from(self.full.rows) + self.tail.len() as u64
    }

    /// Replaces the small pages by one, which is full if it has `full_rows`.
    fn rewrite_tail(&mut self, full_rows: usize) -> io::Result<()> {
        if self.bytes > self.full_bytes {
            self.file.set_len(self.full_bytes)?;
            self.bytes = self.file.seek(SeekFrom::Start(self.full_bytes))?;
        }
        if self.tail.len() > 0 {
            let (head, page) = self.tail.encode();
            self.write(&page)?;
            if self.tail.len() >= full_rows {
                (self.full_bytes, self.tail) = (self.bytes, Columns::default());
                self.full.take_in_page(&head)?;
            }
        }
        Ok(())
    }

    fn write(&mut self, content: &[u8]) -> io::Result<()> {
        let mut bytes = Vec::new();
        page::write(&mut bytes, content);
        self.bytes += bytes.len() as u64;
        self.file.write_all(&bytes)
    }
}
