//! How far a file is counted, and how to know the file again.
//!
//! A file is known by its content, since names are reused and inode numbers change with a copy or a restore.

use std::fs::Metadata;
use std::io;
use std::time::{Duration, UNIX_EPOCH};

use quadrat_common::envelope::Format;
use quadrat_common::stream::Name;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::content::Content;
use crate::decode::{Carry, Position};

/// The most of a file's beginning that its head covers.
pub(super) const HEAD_BYTES_MAX: u64 = 8 << 10;
/// How many of the last counted bytes are checked before going on.
pub(super) const TAIL_BYTES: usize = 256;

/// Committed together with the summaries of the rows that it covers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    /// Random; it stays the same when the file is renamed.
    pub id: i64,
    pub stream: Name,
    /// Where the file was last seen.
    pub(super) path: String,
    /// The file through its first row of data. Another head means another file.
    pub(super) head: Fingerprint,
    /// The bytes just before `offset`. Another tail means that counted rows have changed.
    pub(super) tail: Fingerprint,
    pub(super) offset: u64,
    pub(super) line: u64,
    pub(super) carry: Carry,
    /// A hash of the settings under which a row was last accepted.
    pub(super) proven: u64,
    /// How the file looked when all of it was counted.
    pub(super) finished: Option<Stamp>,
}

impl Format for Checkpoint {
    const WHAT: &'static str = "position in a file";
}

impl Checkpoint {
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
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    length: u32,
    hash: u64,
}

impl Fingerprint {
    pub fn of(bytes: &[u8]) -> Self {
        Self { length: bytes.len() as u32, hash: xxh3_64(bytes) }
    }

    /// The head of a file that begins with `beginning`, and whose rows start at `rows`.
    pub fn head(beginning: &[u8], rows: u64) -> Self {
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
            tail: Fingerprint::of(b""),
            offset: 4,
            line: 5,
            carry: Carry::default(),
            proven: 6,
            finished: Some(Stamp { size: 7, modified: Some(Duration::new(8, 9)) }),
        };
        let xxh3_of_nothing = postcard_varint(0x2d06_8005_38d3_94c2);
        let expected =
            [&b"\x01\x01\x01s\x02/a\x02\x03\x00"[..], &xxh3_of_nothing, &[4, 5, 0, 0, 6, 1, 7, 1, 8, 9]];
        assert_eq!(checkpoint.to_bytes(), expected.concat());
    }

    fn postcard_varint(number: u64) -> Vec<u8> {
        (0..9).map(|i| (number >> (7 * i)) as u8 & 0x7f | if i < 8 { 0x80 } else { 0 }).collect()
    }
}
