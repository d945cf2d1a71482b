//! How far a file is counted, and how to know the file again.
//!
//! A file is known by its content, since names are reused and inode numbers change with a copy or a restore.

use std::fs::Metadata;
use std::io::{self, Read};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::content::Content;
use super::samples::{Samples, is_line_end};
use crate::decode::{Carry, Decoder, Position};

/// The most of a file's beginning that its head covers.
pub(super) const HEAD_BYTES_MAX: u64 = 8 << 10;
/// How many of the last counted bytes are checked before going on.
const TAIL_BYTES: usize = 256;
/// How far an edit may move the tail and still be recognised as one.
const EDIT_BYTES_MAX: u64 = 64 << 10;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Bookmark {
    /// Random; it stays the same when the file is renamed.
    pub id: i64,
    /// Where the file was last seen.
    pub(super) path: String,
    /// The file through its first row of data. Another head means another file.
    pub(super) head: Fingerprint,
    /// The head's letters and digits alone.
    letters: Fingerprint,
    /// The bytes just before `offset`. Another tail means that counted rows have changed.
    tail: Fingerprint,
    pub(super) samples: Samples,
    /// What stands above its rows, for a successor that has no header; empty if that is too long to keep.
    pub(super) header: Vec<u8>,
    /// Whether `header` is that of a predecessor.
    pub(super) is_headless: bool,
    offset: u64,
    pub(super) line: u64,
    pub(super) carry: Carry,
    /// A hash of the settings under which a row was last accepted.
    pub(super) proven: Option<u64>,
    /// The rows since then that were rejected for something that a setting might mend.
    pub(super) doubtful_rows: u64,
    /// Whether its events differ from each other. If they do, a file with the same head and tail is a copy; if
    /// not, it may as well be the same fixed sensor on another day.
    pub(super) is_varied: bool,
    /// When the file was last read.
    pub(super) updated: Moment,
    /// How the file looked when all of it was counted.
    pub(super) finished: Option<Stamp>,
}

impl Bookmark {
    /// For a new file, whose rows begin at `start`.
    pub(super) fn new(start: Position) -> Self {
        Self {
            id: rand::random(),
            path: String::new(),
            head: Fingerprint::of(&[]),
            letters: Fingerprint::of(&[]),
            tail: Fingerprint::of(&[]),
            samples: Samples::default(),
            header: Vec::new(),
            is_headless: false,
            offset: start.offset,
            line: start.line,
            carry: Carry::default(),
            proven: None,
            doubtful_rows: 0,
            is_varied: false,
            updated: Moment::now(),
            finished: None,
        }
    }

    pub(super) fn for_a_copy(&self) -> Self {
        Self { id: rand::random(), ..self.clone() }
    }

    pub(super) fn position(&self) -> Position {
        Position { offset: self.offset, line: self.line }
    }

    /// Whether a file that begins with `beginning` has this head.
    pub(super) fn has_head(&self, beginning: &[u8]) -> bool {
        Fingerprint::of_first(beginning, self.head.length) == self.head
    }

    /// Whether `content` has this tail.
    pub(super) fn has_tail(&self, content: &mut Content) -> io::Result<bool> {
        let length = u64::from(self.tail.length);
        Ok(Fingerprint::of(&content.bytes(self.offset.saturating_sub(length), length)?) == self.tail)
    }

    /// Whether `content` ends before all that is counted.
    pub(super) fn is_past_end_of(&self, content: &mut Content) -> io::Result<bool> {
        Ok(content.bytes(self.offset.saturating_sub(1), 1)?.is_empty())
    }

    /// Whether a file with another head is this one after an edit. Changing the first lines leaves the tail
    /// close to its place, and saving with other line ends or quotes leaves the head's letters.
    pub(super) fn is_edited_into(&self, beginning: &[u8], content: &mut Content) -> io::Result<bool> {
        Ok(self.has_tail_nearby(content)?
            || (self.is_varied
                && Fingerprint::of_letters(beginning, self.letters.length as usize) == self.letters))
    }

    pub(super) fn has_tail_nearby(&self, content: &mut Content) -> io::Result<bool> {
        let around = content.bytes(self.offset.saturating_sub(EDIT_BYTES_MAX), 2 * EDIT_BYTES_MAX)?;
        Ok(around.windows(self.tail.length.max(1) as usize).any(|bytes| Fingerprint::of(bytes) == self.tail))
    }
}

/// Keeps a bookmark in step with the bytes that are decoded.
pub(super) struct Tracker {
    pub bookmark: Bookmark,
    tail: Vec<u8>,
    /// For a new file, what comes before its rows. Its head is not known until one of them is decoded.
    header: Option<Vec<u8>>,
}

impl Tracker {
    /// Also returns the file's bytes from the bookmark on.
    pub fn resume<'a>(
        bookmark: Bookmark,
        path: &Path,
        content: &'a mut Content,
    ) -> io::Result<(Self, impl Read + use<'a>)> {
        let bookmark = Bookmark {
            path: path.to_string_lossy().into_owned(),
            updated: Moment::now(),
            finished: None,
            ..bookmark
        };
        let is_new = bookmark.proven.is_none();
        let header = is_new.then(|| content.bytes(0, bookmark.offset.min(HEAD_BYTES_MAX))).transpose()?;
        let tail_length = bookmark.offset.min(TAIL_BYTES as u64);
        let (mut input, mut tail) = (content.from(bookmark.offset - tail_length)?, Vec::new());
        input.by_ref().take(tail_length).read_to_end(&mut tail)?;
        Ok((Self { bookmark, tail, header }, input))
    }

    /// Moves past `decoded`, to `at`.
    pub fn advance(&mut self, decoded: &[u8], at: Position, decoder: &Decoder) {
        if let Some(mut beginning) = self.header.take() {
            if !self.bookmark.is_headless && self.bookmark.offset < HEAD_BYTES_MAX {
                self.bookmark.header.clone_from(&beginning);
            }
            beginning.extend(decoded.iter().take(HEAD_BYTES_MAX as usize - beginning.len()));
            // Any other first line, such as `{` or `<?xml …`, is the same in every file of its kind.
            let head = if decoder.begins_with_a_row() {
                Fingerprint::head(&beginning, self.bookmark.offset)
            } else {
                Fingerprint::of(&beginning)
            };
            self.bookmark.letters = Fingerprint::of_letters(&beginning[..head.length as usize], usize::MAX);
            self.bookmark.head = head;
        }
        self.bookmark.samples.take(decoded, self.bookmark.offset, self.tail.last().is_none_or(is_line_end));
        self.tail.extend_from_slice(&decoded[decoded.len().saturating_sub(TAIL_BYTES)..]);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL_BYTES));
        let bookmark = &mut self.bookmark;
        (bookmark.offset, bookmark.line) = (at.offset, at.line);
        (bookmark.tail, bookmark.carry) = (Fingerprint::of(&self.tail), decoder.carry());
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    pub length: u32,
    hash: u64,
}

impl Fingerprint {
    pub fn of(bytes: &[u8]) -> Self {
        Self { length: bytes.len() as u32, hash: xxh3_64(bytes) }
    }

    pub fn of_first(bytes: &[u8], length: u32) -> Self {
        Self::of(&bytes[..bytes.len().min(length as usize)])
    }

    fn of_letters(bytes: &[u8], limit: usize) -> Self {
        Self::of(&bytes.iter().copied().filter(u8::is_ascii_alphanumeric).take(limit).collect::<Vec<_>>())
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
    pub size: u64,
    modified: Option<Duration>,
}

impl Stamp {
    /// Stands for a file that cannot be read, under any name.
    pub fn fingerprint(self) -> Fingerprint {
        let modified = self.modified.unwrap_or_default().as_nanos();
        Fingerprint::of(&[u128::from(self.size).to_le_bytes(), modified.to_le_bytes()].concat())
    }
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        let modified = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self { size: metadata.len(), modified }
    }
}

#[cfg(test)]
mod tests {
    use quadrat_common::envelope::Format;

    use super::super::checkpoint::{Checkpoint, Entry};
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
        let bookmark = Bookmark {
            id: -1,
            path: "/a".to_owned(),
            head: Fingerprint { length: 2, hash: 3 },
            letters: Fingerprint { length: 1, hash: 2 },
            tail: Fingerprint { length: 0, hash: 1 },
            samples: Samples::default(),
            header: b"h".to_vec(),
            is_headless: true,
            offset: 4,
            line: 5,
            carry: Carry::default(),
            proven: Some(6),
            doubtful_rows: 3,
            is_varied: true,
            updated: Moment::saturating(5),
            finished: Some(Stamp { size: 7, modified: Some(Duration::new(8, 9)) }),
        };
        let checkpoint =
            Checkpoint { id: -1, stream: "s".parse().unwrap(), entry: Entry::File(Box::new(bookmark)) };
        let expected = [
            &b"\x01\x01\x01s\x00\x01\x02/a"[..],
            &[2, 3, 1, 2, 0, 1, 0, 0, 1, b'h', 1, 4, 5, 0, 0, 1, 6, 3, 1, 10, 1, 7, 1, 8, 9],
        ];
        assert_eq!(checkpoint.to_bytes(), expected.concat());
        assert_eq!(Fingerprint::of(b"").hash, 0x2d06_8005_38d3_94c2);
    }
}
