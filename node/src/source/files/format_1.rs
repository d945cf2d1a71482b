//! Checkpoints as format 1 stored them. A coordinator may hand one back at any later time.

use quadrat_common::envelope::Format;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};

use super::bookmark::{Bookmark, Place};
use super::checkpoint::{Checkpoint, Entry};
use super::fingerprint::{Fingerprint, Stamp};
use super::rotation::Log;
use super::samples::Samples;
use crate::decode::{FormatState, GpxReader, Nesting, NmeaLogV1, Position, ResumeState, SeenTimes};

#[derive(Serialize, Deserialize)]
pub struct CheckpointV1 {
    id: i64,
    stream: Name,
    entry: EntryV1,
}

#[derive(Serialize, Deserialize)]
enum EntryV1 {
    File(Box<BookmarkV1>),
    Log(Log),
}

#[derive(Serialize, Deserialize)]
struct BookmarkV1 {
    id: i64,
    path: String,
    head: Fingerprint,
    letters: Fingerprint,
    tail: Fingerprint,
    first_line: Option<u64>,
    /// The hash of each sampled line, and an offset at or past its end.
    lines: Vec<(u64, u64)>,
    header: Vec<u8>,
    inherits_header: bool,
    offset: u64,
    line: u64,
    within_long_row: bool,
    state: StateV1,
    proven: Option<u64>,
    doubtful_rows: u64,
    is_varied: bool,
    updated: Moment,
    finished: Option<Stamp>,
}

#[derive(Serialize, Deserialize)]
enum StateV1 {
    Plain,
    UnderOtherHeader,
    Document(Nesting),
    Nmea(NmeaLogV1),
    Gpx(GpxReader),
    History { previous: i64, has_history: bool, under_other_header: bool, nesting: Nesting, gpx: GpxReader },
}

impl StateV1 {
    fn split(self) -> (FormatState, Option<SeenTimes>) {
        match self {
            Self::Plain => (FormatState::Initial, None),
            Self::UnderOtherHeader => (FormatState::UnderOtherHeader, None),
            Self::Document(nesting) => (FormatState::Document(nesting, None), None),
            Self::Nmea(log) => (FormatState::Nmea(log.into()), None),
            Self::Gpx(gpx) => (FormatState::Gpx(gpx), None),
            Self::History { previous, has_history, under_other_header, nesting, gpx } => {
                let format = match () {
                    () if under_other_header => FormatState::UnderOtherHeader,
                    () if nesting != Nesting::default() => FormatState::Document(nesting, None),
                    () if gpx != GpxReader::default() => FormatState::Gpx(gpx),
                    () => FormatState::Initial,
                };
                (format, Some(SeenTimes::new(previous, has_history)))
            }
        }
    }
}

impl Format for CheckpointV1 {
    const WHAT: &'static str = Checkpoint::WHAT;
}

impl From<CheckpointV1> for Checkpoint {
    fn from(CheckpointV1 { id, stream, entry }: CheckpointV1) -> Self {
        let entry = match entry {
            EntryV1::File(old) => Entry::File(Box::new((*old).into())),
            EntryV1::Log(log) => Entry::Log(log),
        };
        Self { id, stream, entry }
    }
}

impl From<BookmarkV1> for Bookmark {
    fn from(old: BookmarkV1) -> Self {
        let lines = old.first_line.into_iter().chain(old.lines.iter().map(|&(hash, _)| hash));
        let (format, seen_times) = old.state.split();
        Self {
            id: old.id,
            head: old.head,
            letters: old.letters,
            inherits_header: old.inherits_header,
            proven: old.proven,
            doubtful_rows: old.doubtful_rows,
            is_varied: old.is_varied,
            samples: Samples::of_lines(lines, old.line),
            tail: old.tail,
            end: Place {
                time: old.updated,
                offset: old.offset,
                line: old.line,
                resume_state: ResumeState { within_long_row: old.within_long_row, format, seen_times },
            },
            finished: old.finished,
            path: old.path,
            header: old.header,
            ..Self::new(&[], Position::default())
        }
    }
}

#[cfg(test)]
mod tests {
    use quadrat_common::wire::FileKey;

    use super::*;

    #[test]
    fn both_formats_keep_their_bytes_and_show_the_coordinator_one_key() {
        let start = [&b"\x01\x01s\x00\x01\x02/a"[..], &[2, 3]].concat();
        let old =
            [&[1], &start[..], &[1, 2, 0, 1, 0, 0, 1, b'h', 1, 4, 5, 0, 0, 1, 6, 3, 1, 10, 1, 7, 1, 8, 9]]
                .concat();
        let new = [
            &[2],
            &start[..],
            &[0, 1, 2, 1, b'h', 1, 0, 1, 6, 3, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
            &[0, 3, 0, 0, 0, 0, 0, 0, 5, 0],
            &[0, 1, 10, 4, 5, 0, 0, 0, 1, 7, 1, 8, 9, 0],
        ]
        .concat();
        assert_eq!(Checkpoint::from(CheckpointV1::from_bytes(&old).unwrap()).to_bytes(), new);
        let key = FileKey { stream: "s".parse().unwrap(), head: 3, prefix_hash: 0 };
        assert_eq!([old, new].map(|record| FileKey::of_position(&record)), [Some(key.clone()), Some(key)]);
        assert_eq!(FileKey::of_position(&Checkpoint::example().to_bytes()), None);
        assert_eq!(Fingerprint::of(b"").hash, 0x2d06_8005_38d3_94c2);
    }
}
