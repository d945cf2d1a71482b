//! A file's bytes, whether or not it is compressed.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

pub const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// An open file. It stays the same file if its path is given to another while it is read.
pub struct Content {
    file: File,
    pub is_gzip: bool,
}

impl Content {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let is_gzip = BufReader::with_capacity(GZIP_MAGIC.len(), &file).fill_buf()? == GZIP_MAGIC;
        Ok(Self { file, is_gzip })
    }

    /// Reads from `offset` bytes into the uncompressed content. Past its end there is nothing to read.
    pub fn from(&mut self, offset: u64) -> io::Result<Box<dyn Read + '_>> {
        self.file.seek(SeekFrom::Start(if self.is_gzip { 0 } else { offset }))?;
        if !self.is_gzip {
            return Ok(Box::new(&self.file));
        }
        let mut inflated = MultiGzDecoder::new(BufReader::with_capacity(64 << 10, &self.file));
        io::copy(&mut (&mut inflated).take(offset), &mut io::sink())?;
        Ok(Box::new(inflated))
    }

    /// Up to `length` bytes from `offset`.
    pub fn bytes(&mut self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.from(offset)?.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn metadata(&self) -> io::Result<std::fs::Metadata> {
        self.file.metadata()
    }
}
