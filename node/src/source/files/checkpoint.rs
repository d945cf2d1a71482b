//! How far a file is counted, and how to know the file again.
//!
//! A file is known by its content, since names are reused and inode numbers change with a copy or a restore.

use std::fs::Metadata;
use std::io::{self, Read};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use quadrat_common::envelope::Format;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::content::Content;
use crate::decode::{Carry, Position};

/// The most of a file's beginning that its head covers.
pub(super) const HEAD_BYTES_MAX: u64 = 8 << 10;
/// How many of the last counted bytes are checked before going on.
const TAIL_BYTES: usize = 256;
/// How far an edit may move the tail and still be recognised as one.
const EDIT_BYTES_MAX: u64 = 64 << 10;

/// Committed together with the summaries of the rows that it covers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    /// Random; it stays the same when the file is renamed.
    pub id: i64,
    pub stream: Name,
    /// Where the file was last seen.
    pub(super) path: String,
    /// The file through its first row of data. Another head means another file.
    head: Fingerprint,
    /// The bytes just before `offset`. Another tail means that counted rows have changed.
    tail: Fingerprint,
    offset: u64,
    pub(super) line: u64,
    pub(super) carry: Carry,
    /// A hash of the settings under which a row was last accepted.
    pub(super) proven: Option<u64>,
    /// When the file was last read.
    pub(super) updated: Moment,
    /// How the file looked when all of it was counted.
    pub(super) finished: Option<Stamp>,
}

impl Format for Checkpoint {
    const WHAT: &'static str = "position in a file";
}

impl Checkpoint {
    /// For a new file, whose rows begin at `start`.
    pub(super) fn new(stream: Name, start: Position) -> Self {
        Self {
            id: rand::random(),
            stream,
            path: String::new(),
            head: Fingerprint::of(&[]),
            tail: Fingerprint::of(&[]),
            offset: start.offset,
            line: start.line,
            carry: Carry::default(),
            proven: None,
            updated: Moment::now(),
            finished: None,
        }
    }

    pub(super) fn position(&self) -> Position {
        Position { offset: self.offset, line: self.line }
    }

    /// Whether a file that begins with `beginning` has this head.
    pub(super) fn has_head(&self, beginning: &[u8]) -> bool {
        beginning.get(..self.head.length as usize).is_some_and(|head| Fingerprint::of(head) == self.head)
    }

    /// Whether `content` has this tail.
    pub(super) fn has_tail(&self, content: &mut Content) -> io::Result<bool> {
        let length = u64::from(self.tail.length);
        Ok(Fingerprint::of(&content.bytes(self.offset.saturating_sub(length), length)?) == self.tail)
    }

    /// This checkpoint moved back to the end of `content`, if that ends before it.
    pub(super) fn cut_back_to(&self, content: &mut Content) -> io::Result<Option<Self>> {
        let offset = io::copy(&mut content.from(0)?.take(self.offset), &mut io::sink())?;
        let tail =
            Fingerprint::of(&content.bytes(offset.saturating_sub(TAIL_BYTES as u64), TAIL_BYTES as u64)?);
        Ok((offset < self.offset).then(|| Self { offset, tail, ..self.clone() }))
    }

    /// Whether `content` has this tail anywhere close to its place.
    pub(super) fn has_tail_nearby(&self, content: &mut Content) -> io::Result<bool> {
        let around = content.bytes(self.offset.saturating_sub(EDIT_BYTES_MAX), 2 * EDIT_BYTES_MAX)?;
        Ok(around.windows(self.tail.length.max(1) as usize).any(|bytes| Fingerprint::of(bytes) == self.tail))
    }
}

/// Keeps a checkpoint in step with the bytes that are decoded.
pub(super) struct Tracker {
    pub checkpoint: Checkpoint,
    tail: Vec<u8>,
    /// For a new file, what comes before its rows. Its head is not known until one of them is decoded.
    header: Option<Vec<u8>>,
}

impl Tracker {
    /// Also returns the file's bytes from the checkpoint on.
    pub fn resume<'a>(
        checkpoint: Checkpoint,
        path: &Path,
        content: &'a mut Content,
    ) -> io::Result<(Self, impl Read + use<'a>)> {
        let checkpoint = Checkpoint {
            path: path.to_string_lossy().into_owned(),
            updated: Moment::now(),
            finished: None,
            ..checkpoint
        };
        let is_new = checkpoint.proven.is_none();
        let header = is_new.then(|| content.bytes(0, checkpoint.offset.min(HEAD_BYTES_MAX))).transpose()?;
        let tail_length = checkpoint.offset.min(TAIL_BYTES as u64);
        let (mut input, mut tail) = (content.from(checkpoint.offset - tail_length)?, Vec::new());
        input.by_ref().take(tail_length).read_to_end(&mut tail)?;
        Ok((Self { checkpoint, tail, header }, input))
    }

    /// Moves past `decoded`, to `at`.
    pub fn advance(&mut self, decoded: &[u8], at: Position, carry: Carry) {
        if let Some(mut beginning) = self.header.take() {
            beginning.extend(decoded.iter().take(HEAD_BYTES_MAX as usize - beginning.len()));
            self.checkpoint.head = Fingerprint::head(&beginning, self.checkpoint.offset);
        }
        self.tail.extend_from_slice(&decoded[decoded.len().saturating_sub(TAIL_BYTES)..]);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL_BYTES));
        let checkpoint = &mut self.checkpoint;
        (checkpoint.offset, checkpoint.line) = (at.offset, at.line);
        (checkpoint.tail, checkpoint.carry) = (Fingerprint::of(&self.tail), carry);
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Fingerprint {
    length: u32,
    hash: u64,
}

impl Fingerprint {
    fn of(bytes: &[u8]) -> Self {
        Self { length: bytes.len() as u32, hash: xxh3_64(bytes) }
    }

    /// The head of a file that begins with `beginning`, and whose rows start at `rows`.
    fn head(beginning: &[u8], rows: u64) -> Self {
        let data = beginning.get(rows as usize..).unwrap_or_default().trim_ascii_start();
        let after_first_row = memchr::memchr2(b'\n', b'\r', data).map_or(0, |end| data.len() - end - 1);
        Self::of(&beginning[..beginning.len() - after_first_row])
    }
}

/// What shows, without opening a file, that it has not changed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Stamp {
    size: u64,
    modified: Option<Duration>,
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        let modified = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self { size: metadata.len(), modified }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_head_ends_with_the_first_row() {
        let head = |text: &str| Fingerprint::head(text.as_bytes(), 4).length;
        assert_eq!(
            [head("x,y\n1,2\n3,4\n"), head("x,y\n\n1,2\r\n3"), head("x,y\n1,2"), head("x,")],
            [8, 9, 7, 2]
        );
    }

    #[test]
    fn format_1_keeps_its_bytes() {
        let checkpoint = Checkpoint {
            id: -1,
            stream: "s".parse().unwrap(),
            path: "/a".to_owned(),
            head: Fingerprint { length: 2, hash: 3 },
            tail: Fingerprint { length: 0, hash: 1 },
            offset: 4,
            line: 5,
            carry: Carry::default(),
            proven: Some(6),
            updated: Moment::saturating(5),
            finished: Some(Stamp { size: 7, modified: Some(Duration::new(8, 9)) }),
        };
        let expected = [&b"\x01\x01\x01s\x02/a"[..], &[2, 3, 0, 1, 4, 5, 0, 0, 1, 6, 10, 1, 7, 1, 8, 9]];
        assert_eq!(checkpoint.to_bytes(), expected.concat());
        assert_eq!(Fingerprint::of(b"").hash, 0x2d06_8005_38d3_94c2);
    }
}
