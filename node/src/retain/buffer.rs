//! The newest rows of a stream with values, in the order that they came: in memory, and in a log of pages.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use quadrat_common::envelope::Format;
use quadrat_common::summary::Batch;
use serde::{Deserialize, Serialize};

use super::layout::Layout;
use super::page;

pub const EXTENSION: &str = "buffer";

pub struct Buffer {
    pub layout: Layout,
    pub rows: Vec<u8>,
    first: u64,
    pub path: PathBuf,
    log: File,
    bytes: u64,
}

/// The log's first page.
#[derive(Serialize, Deserialize)]
pub struct Header {
    pub layout: Layout,
    pub first: u64,
}

impl Format for Header {
    const WHAT: &'static str = "buffer of readings";
}

impl Buffer {
    /// A buffer whose rows will begin at the serial `first`.
    pub fn create(folder: &Path, layout: Layout, first: u64) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let path = folder.join(format!("{}.{EXTENSION}", layout.stream));
        let header = Header { layout: layout.clone(), first }.to_bytes();
        let mut buffer = Self { layout, rows: Vec::new(), first, log: page::create(&path)?, path, bytes: 0 };
        buffer.log(&header)?;
        Ok(buffer)
    }

    /// Reads a log up to any damage, and cuts it off at the serial that `sealed` gives. Seals come between pages.
    pub fn open(path: &Path, sealed: impl Fn(&Layout) -> u64) -> io::Result<Self> {
        let all = fs::read(path)?;
        let mut rest = &all[..];
        let Header { layout, first } = Header::from_bytes(&page::read(&mut rest)?).map_err(page::damaged)?;
        let bytes_max = sealed(&layout).saturating_sub(first).saturating_mul(layout.row_bytes() as u64);
        let (mut rows, mut bytes) = (Vec::new(), (all.len() - rest.len()) as u64);
        while let Ok(page) = page::read(&mut rest)
            && (rows.len() + page.len()) as u64 <= bytes_max
        {
            rows.extend(page);
            bytes = (all.len() - rest.len()) as u64;
        }
        let log = File::options().append(true).open(path)?;
        if bytes < all.len() as u64 {
            log.set_len(bytes)?;
            log.sync_all()?;
        }
        Ok(Self { layout, rows, first, path: path.to_owned(), log, bytes })
    }

    pub fn append(&mut self, batch: &Batch, indices: Range<usize>) -> io::Result<()> {
        let mut rows = Vec::with_capacity(indices.len() * self.layout.row_bytes());
        indices
            .zip(self.len()..)
            .for_each(|(index, offset)| self.layout.write(&mut rows, batch, index, offset));
        self.log(&rows)?;
        self.rows.extend(rows);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len() / self.layout.row_bytes()
    }

    pub fn serials(&self) -> Range<u64> {
        self.first..self.first + self.len() as u64
    }

    /// What it takes on the disk.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn delete(self) -> io::Result<()> {
        fs::remove_file(self.path)
    }

    fn log(&mut self, content: &[u8]) -> io::Result<()> {
        let mut bytes = Vec::new();
        page::write(&mut bytes, content);
        self.bytes += bytes.len() as u64;
        self.log.write_all(&bytes)
    }
}
