//! How far a file is counted, and how to know the file again.
//!
//! A file is known by its content, since names are reused and inode numbers change with a copy or a restore.

use std::io;
use std::path::Path;

use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};

use super::content::Content;
use super::fingerprint::{Fingerprint, Stamp};
use super::imports::Stretch;
use super::keyed::Keyed;
use super::probes::{self, Probes, WINDOW_BYTES};
use super::samples::{Samples, is_line_end};
use crate::decode::{Position, ResumeState, SettingsDigest};

/// The most of a file's beginning that its head covers.
pub(super) const HEAD_BYTES_MAX: u64 = 8 << 10;
/// How far an edit may move the tail and still be recognised as one.
const EDIT_BYTES_MAX: u64 = 64 << 10;

/// The coordinator reads the first four fields. What changes with every row comes late, which keeps patches short.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Bookmark {
    /// Random; it stays the same when the file is renamed.
    pub id: i64,
    /// Where the file was last seen.
    pub path: String,
    /// The file through its first row of data. Another head means another file.
    pub head: Fingerprint,
    /// The hash of the head with the bytes that follow it, which tells apart most files that have one head.
    pub prefix_hash: u32,
    /// The head's letters and digits alone.
    pub letters: Fingerprint,
    /// What stands above its rows, for a successor that has no header; empty if that is too long to keep.
    pub header: Vec<u8>,
    /// Whether `header` is that of a predecessor.
    pub inherits_header: bool,
    /// The settings by which it was last read; `None` if that was in format 1.
    pub digest: Option<SettingsDigest>,
    /// A hash of the settings and the stream's needs under which a row was last accepted.
    pub proven: Option<u64>,
    /// The rows since then that were rejected for something that a setting might mend.
    pub doubtful_rows: u64,
    /// Whether its events differ from each other in place or time.
    pub is_varied: bool,
    /// Whether it was begun under `count_again`.
    pub is_recount: bool,
    /// Whether a file in its place has been refused for repeating its rows, and it has not been put back since.
    pub was_refused: bool,
    /// When it took the place of a counted file, for as long as it may yet turn out to be that file saved again.
    pub recheck_since: Option<Moment>,
    /// Where the rows begin that were read while the coordinator could not be asked whether another node had them.
    pub unclaimed: Option<Place>,
    /// The id of another node's bookmark that this one last went on from, and the place at which that then was.
    pub takeover: Option<(i64, Place)>,
    /// Where the rows begin that no other node's takeover has been settled for.
    pub owned_from: u64,
    /// Where the last counted row begins, if its line had no end.
    pub unended: Option<Place>,
    /// The id of the bookmark whose imports its own was to replace.
    pub predecessor: Option<i64>,
    /// The imports that have counted its last rows, in order.
    pub stretches: Vec<Stretch>,
    /// `None` if any of its rows was counted without `unique`.
    pub keyed: Option<Keyed>,
    pub samples: Samples,
    /// The bytes just before `end`. Another tail means that counted rows have changed.
    pub tail: Fingerprint,
    /// The end of what is counted.
    pub end: Place,
    /// How the file looked when all of it was counted.
    pub finished: Option<Stamp>,
    pub probes: Probes,
}

/// A place from which a file can be decoded.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Place {
    /// When the file was read there.
    pub time: Moment,
    pub offset: u64,
    pub line: u64,
    pub resume_state: ResumeState,
}

impl Place {
    pub fn position(self) -> Position {
        Position { offset: self.offset, line: self.line }
    }
}

/// How much of the counted bytes a file with a bookmark's head has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Overlap {
    /// All counted bytes, and then perhaps another.
    Whole {
        next: Option<u8>,
    },
    /// The beginning of the counted bytes, as far as can be told.
    Beginning,
    Other,
}

impl Bookmark {
    /// The bookmark of a new file that begins with `head`, and whose rows begin at `start`.
    pub fn new(head: &[u8], start: Position) -> Self {
        Self {
            id: rand::random(),
            path: String::new(),
            head: Fingerprint::of(head),
            prefix_hash: 0,
            letters: Fingerprint::of_letters(head, usize::MAX),
            header: head.get(..start.offset as usize).unwrap_or_default().to_vec(),
            inherits_header: false,
            digest: None,
            proven: None,
            doubtful_rows: 0,
            is_varied: false,
            is_recount: false,
            was_refused: false,
            recheck_since: None,
            unclaimed: None,
            takeover: None,
            owned_from: 0,
            unended: None,
            predecessor: None,
            stretches: Vec::new(),
            keyed: None,
            samples: Samples::default(),
            tail: Fingerprint::of(&[]),
            end: Place {
                time: Moment::now(),
                offset: start.offset,
                line: start.line,
                resume_state: ResumeState::default(),
            },
            finished: None,
            probes: Probes::default(),
        }
    }

    /// The bookmark of a copy, which goes on from where this one is. Only this one can take back what it has counted.
    pub fn for_a_copy(self, id: i64) -> Self {
        Self { id, unclaimed: None, takeover: None, owned_from: self.end.offset, recheck_since: None, ..self }
    }

    pub fn set_head(&mut self, head: &[u8]) {
        (self.head, self.letters) = (Fingerprint::of(head), Fingerprint::of_letters(head, usize::MAX));
    }

    /// Whether no row of its file has been read yet. Such a bookmark is not kept.
    pub fn is_new(&self) -> bool {
        self.proven.is_none()
    }

    pub fn is_at(&self, path: &Path) -> bool {
        self.path == path.to_string_lossy()
    }

    /// Whether a file with the same bytes is a copy. If not, it may as well be the same fixed sensor on another day.
    pub fn is_distinctive(&self) -> bool {
        self.is_varied || self.samples.are_unique()
    }

    /// Whether a file that begins with `beginning` has this head.
    pub fn has_head(&self, beginning: &[u8]) -> bool {
        Fingerprint::of_first(beginning, self.head.length) == self.head
    }

    /// The byte that follows this tail, if `content` has both. That is all there is to check of a log that grows.
    pub fn byte_after_tail(&self, content: &mut Content) -> io::Result<Option<u8>> {
        Ok(match &content.windows(&[self.end.offset, self.end.offset.saturating_add(1)])?[..] {
            [tail, next] if Fingerprint::of(tail) == self.tail => next.last().copied(),
            _ => None,
        })
    }

    pub fn compare(&self, content: &mut Content) -> io::Result<Overlap> {
        let probed =
            probes::offsets().take(self.probes.len()).take_while(|&offset| offset <= self.end.offset);
        let ends: Vec<_> = probed.chain([self.end.offset, self.end.offset.saturating_add(1)]).collect();
        let windows = content.windows(&ends)?;
        let (probed, rest) = windows.split_at(windows.len().min(ends.len() - 2));
        let tail = rest.first().filter(|tail| Fingerprint::of(tail) != self.tail);
        Ok(match self.probes.first_unlike(probed).or(tail) {
            // Some programs make a copy at its full size, and then fill it.
            Some(unlike) if unlike.last() == Some(&0) => Overlap::Beginning,
            Some(_) => Overlap::Other,
            None if !rest.is_empty() => {
                Overlap::Whole { next: rest.get(1).and_then(|it| it.last().copied()) }
            }
            None if self.is_probed() || !self.is_varied || self.samples.occur_in(&content.beginning()?) => {
                Overlap::Beginning
            }
            None => Overlap::Other,
        })
    }

    /// Notes a last counted line that had no end, which format 1 did not store.
    pub fn with_unended_line(mut self, content: &mut Content) -> io::Result<Self> {
        if self.digest.is_none() && self.unended.is_none() && !self.end.resume_state.within_long_row {
            let length = self.end.offset.min(HEAD_BYTES_MAX);
            let last = content.bytes(self.end.offset - length, length)?;
            let line = last.iter().rev().position(is_line_end).filter(|&length| length > 0);
            self.unended = line.map(|length| Place { offset: self.end.offset - length as u64, ..self.end });
        }
        Ok(self)
    }

    /// A file that was last read in format 1 has no probes.
    fn is_probed(&self) -> bool {
        self.probes.missing(self.end.offset).next().is_none()
    }

    /// Whether a file is this one after a small edit. Changing a few lines leaves the tail close to its place, and
    /// saving with other line ends or quotes leaves the head's letters.
    pub fn is_edited_into(&self, content: &mut Content) -> io::Result<bool> {
        let beginning = content.beginning()?;
        if self.is_varied
            && !self.has_head(&beginning)
            && Fingerprint::of_letters(&beginning, self.letters.length as usize) == self.letters
        {
            return Ok(true);
        }
        let around = content.bytes(self.end.offset.saturating_sub(EDIT_BYTES_MAX), 2 * EDIT_BYTES_MAX)?;
        let length = (self.tail.length as usize).clamp(1, WINDOW_BYTES);
        Ok(around.windows(length).any(|bytes| Fingerprint::of(bytes) == self.tail))
    }
}
