//! A file's text, however it is compressed or encoded.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use quadrat_common::daemon::text::Utf16;

use crate::source::packing::{Transcoder, front, is_gzip};

const LANDMARK_BYTES: u64 = 256 << 10;

/// Offsets in the text of a UTF-16 file, each with its offset in the file. They spare starting from the top.
pub(super) type Landmarks = BTreeMap<u64, u64>;

/// An open file. It stays the same file if its path is given to another while it is read.
pub struct Content {
    pub(super) file: File,
    pub is_gzip: bool,
    utf16: Option<Utf16>,
    pub(super) landmarks: Landmarks,
}

impl Content {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let is_gzip = is_gzip(&front(&mut file)?)?;
        let mut content = Self { file, is_gzip, utf16: None, landmarks: Landmarks::new() };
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
            self.landmarks.range(..=offset).next_back().map_or((0, 0), |(at, raw)| (*at, *raw));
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
            if passed == block && at - marked >= LANDMARK_BYTES {
                self.landmarks.insert(at, start + text.transcoded);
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

    pub fn metadata(&self) -> io::Result<std::fs::Metadata> {
        self.file.metadata()
    }
}
