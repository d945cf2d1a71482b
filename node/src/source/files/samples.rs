//! A few of a file's counted lines. An edit leaves some of them, and a log that has begun again has none.

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::content::Content;

const SAMPLES_MAX: usize = 24;
/// How far each chunk is searched for the first lines that differ. A fixed sensor's never do.
const EARLY_LINES_MAX: usize = 16;
/// A line is known by so many of its letters and digits, which outlast a change of quotes or delimiters.
const LETTERS_MAX: usize = 1 << 10;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Samples {
    /// The first row is no sample, since a writer may begin every file with it.
    first: Option<u64>,
    /// The hash of each line, and an offset at or past its end.
    lines: Vec<(u64, u64)>,
}

/// How a file compares with the samples of another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Likeness {
    /// It has none of them.
    Unrelated,
    /// It has all that it is long enough for.
    Beginning,
    Unclear,
}

impl Samples {
    /// Takes the early, the middle and the last of the whole lines in `decoded`, which begins at `offset`.
    pub fn take(&mut self, decoded: &[u8], offset: u64, begins_line: bool) {
        let line_after = |from: usize| decoded[from..].iter().position(is_line_end).map(|end| from + end + 1);
        let line_at = |start: usize| {
            let end = line_after(start)?;
            Some((hash(&decoded[start..end])?, offset + end as u64))
        };
        let mut start = if begins_line { Some(0) } else { line_after(0) };
        for _ in 0..EARLY_LINES_MAX {
            let Some(at) = start.filter(|_| self.lines.len() < 2) else { break };
            self.add(line_at(at));
            start = line_after(at);
        }
        let Some(start) = start else { return };
        self.add(line_after(start.max(decoded.len() / 2)).and_then(line_at));
        let last = decoded.trim_ascii_end().iter().rposition(is_line_end).map_or(0, |end| end + 1);
        self.add(line_at(last.max(start)));
    }

    fn add(&mut self, line: Option<(u64, u64)>) {
        let Some(line @ (hash, _)) = line else { return };
        if *self.first.get_or_insert(hash) == hash || self.lines.iter().any(|(known, _)| *known == hash) {
            return;
        }
        if self.lines.len() >= SAMPLES_MAX {
            // Dropping the one with the closest neighbours keeps the rest spread over the file.
            let gap = |&at: &usize| self.lines[at + 1].1.saturating_sub(self.lines[at - 1].1);
            self.lines.remove((1..self.lines.len() - 1).min_by_key(gap).unwrap_or(1));
        }
        self.lines.push(line);
    }

    pub fn hashes(&self) -> impl Iterator<Item = u64> {
        self.lines.iter().map(|(hash, _)| *hash)
    }

    /// For `content` that has the same first row.
    pub fn compare(&self, content: &mut Content) -> io::Result<Likeness> {
        let wanted = self.hashes().collect();
        let Search { found, length, last } = search(content, &wanted)?;
        let within: Vec<_> = self.lines.iter().filter(|(_, end)| *end <= length).collect();
        Ok(if found.is_empty() && !wanted.is_empty() && last != self.first {
            Likeness::Unrelated
        } else if within.len() >= 2 && within.iter().all(|(hash, _)| found.contains(hash)) {
            Likeness::Beginning
        } else {
            Likeness::Unclear
        })
    }
}

pub(super) struct Search {
    pub found: BTreeSet<u64>,
    length: u64,
    /// The hash of the last whole line.
    last: Option<u64>,
}

/// Looks through all of `content` for the `wanted` lines.
pub(super) fn search(content: &mut Content, wanted: &BTreeSet<u64>) -> io::Result<Search> {
    let (mut input, mut line) = (BufReader::with_capacity(64 << 10, content.from(0)?), Vec::new());
    let mut search = Search { found: BTreeSet::new(), length: 0, last: None };
    loop {
        let bytes = input.fill_buf()?;
        if bytes.is_empty() {
            search.found.extend(hash(&line).filter(|hash| wanted.contains(hash)));
            return Ok(search);
        }
        for byte in bytes {
            if byte.is_ascii_alphanumeric() && line.len() < LETTERS_MAX {
                line.push(*byte);
            } else if is_line_end(byte) && !line.is_empty() {
                search.last = Some(xxh3_64(&line));
                search.found.extend(search.last.filter(|hash| wanted.contains(hash)));
                line.clear();
            }
        }
        let length = bytes.len();
        search.length += length as u64;
        input.consume(length);
    }
}

pub(super) fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn hash(line: &[u8]) -> Option<u64> {
    let letters: Vec<u8> = line.iter().copied().filter(u8::is_ascii_alphanumeric).take(LETTERS_MAX).collect();
    (!letters.is_empty()).then(|| xxh3_64(&letters))
}
