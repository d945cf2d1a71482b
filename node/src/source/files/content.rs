//! A file's text, however it is compressed or encoded.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use quadrat_common::daemon::text::Utf16;

use super::bookmark::HEAD_BYTES_MAX;
use super::probes::WINDOW_BYTES;
use super::samples::is_line_end;
use crate::source::packing::{Transcoder, front, is_gzip};

const SEEK_STEP_BYTES: u64 = 256 << 10;

/// Offsets in the text of a UTF-16 file, each with its offset in the file, so that a seek need not start from the top.
pub(super) type SeekIndex = BTreeMap<u64, u64>;

/// An open file. It stays the same file if its path is given to another while it is read.
pub struct Content {
    pub(super) file: File,
    pub is_gzip: bool,
    utf16: Option<Utf16>,
    pub(super) seek_index: SeekIndex,
}

impl Content {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let is_gzip = is_gzip(&front(&mut file)?)?;
        let mut content = Self { file, is_gzip, utf16: None, seek_index: SeekIndex::new() };
        content.utf16 = Utf16::detect(&content.bytes(0, Utf16::FRONT_BYTES as u64)?);
        Ok(content)
    }

    /// Reads from `offset` bytes into the uncompressed UTF-8 text. Past its end there is nothing to read.
    pub fn from(&mut self, offset: u64) -> io::Result<Box<dyn Read + '_>> {
        if self.is_gzip {
            self.file.rewind()?;
            let inflated = MultiGzDecoder::new(BufReader::with_capacity(64 << 10, &self.file));
            let mut text: Box<dyn Read> = match self.utf16 {
                Some(order) => Box::new(Transcoder::new(inflated, order)),
                None => Box::new(inflated),
            };
            io::copy(&mut (&mut text).take(offset), &mut io::sink())?;
            return Ok(text);
        }
        let Some(order) = self.utf16 else {
            self.file.seek(SeekFrom::Start(offset))?;
            return Ok(Box::new(&self.file));
        };
        let (mut at, start) =
            self.seek_index.range(..=offset).next_back().map_or((0, 0), |(at, raw)| (*at, *raw));
        self.file.seek(SeekFrom::Start(start))?;
        let (mut text, mut marked) = (Transcoder::new(&self.file, order), at);
        while at < offset {
            let block = text.fill_buf()?.len() as u64;
            if block == 0 {
                // What is appended from now on would not be at `offset`.
                return Ok(Box::new(io::empty()));
            }
            let passed = block.min(offset - at);
            text.consume(passed as usize);
            at += passed;
            if passed == block && at - marked >= SEEK_STEP_BYTES {
                self.seek_index.insert(at, start + text.transcoded);
                marked = at;
            }
        }
        Ok(Box::new(text))
    }

    /// Up to `length` bytes from `offset`.
    pub fn bytes(&mut self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.from(offset)?.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// As much as a head can cover.
    pub(super) fn beginning(&mut self) -> io::Result<Vec<u8>> {
        self.bytes(0, HEAD_BYTES_MAX)
    }

    /// The [`WINDOW_BYTES`] before each of `ends`, which are in order, as far as the text reaches.
    pub(super) fn windows(&mut self, ends: &[u64]) -> io::Result<Vec<Vec<u8>>> {
        let (mut windows, mut window) = (Vec::new(), Vec::new());
        let start_of = |end: u64| end.saturating_sub(WINDOW_BYTES as u64);
        // Gzip can only be read from the top, so it is read once for all.
        let is_gzip = self.is_gzip;
        for run in ends.chunk_by(|&end, &next| is_gzip || start_of(next) <= end) {
            let mut at = start_of(run[0]);
            let mut text = self.from(at)?;
            for &end in run {
                at += io::copy(&mut text.by_ref().take(start_of(end).saturating_sub(at)), &mut io::sink())?;
                at += text.by_ref().take(end.saturating_sub(at)).read_to_end(&mut window)? as u64;
                if at < end {
                    return Ok(windows);
                }
                window.drain(..window.len().saturating_sub(WINDOW_BYTES));
                windows.push(window.clone());
            }
        }
        Ok(windows)
    }

    /// Whether its last line has no end. Gzip shows by itself whether it is whole.
    pub(super) fn is_unended(&self, size: u64) -> io::Result<bool> {
        let mut last = [0; 2];
        let last = &mut last[..if self.utf16.is_some() { 2 } else { 1 }];
        let Some(at) = size.checked_sub(last.len() as u64).filter(|_| !self.is_gzip) else {
            return Ok(false);
        };
        self.file.read_at(last, at)?;
        Ok(!last.iter().any(is_line_end))
    }

    /// Another handle to the same file. It shares the position.
    pub(super) fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { file: self.file.try_clone()?, seek_index: SeekIndex::new(), ..*self })
    }

    pub fn metadata(&self) -> io::Result<std::fs::Metadata> {
        self.file.metadata()
    }
}
