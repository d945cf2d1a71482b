//! A few of a file's counted rows. Saving the file again leaves some of them, and a log that has begun anew has none.

use std::collections::HashSet;

use quadrat_common::summary::Batch;
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::fingerprint::Fingerprint;

/// At this many, every other one is dropped.
const SAMPLES_MAX: usize = 32;
/// So many of a file's first rows show whether its rows recur by nature.
const COMPARED_ROWS_MAX: u16 = 512;
/// They do if more than one in so many has come before.
const RECURRING_ONE_IN: u16 = 16;
/// A line is known by so many of its letters and digits.
const LETTERS_MAX: usize = 1 << 10;

/// Long enough that a billion other rows are unlikely to have one of a file's samples.
pub(super) type RowHash = [u8; 6];

/// What a row is known by.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Identity {
    /// Its place and its written time, however those are spelt and whatever stands beside them.
    Event,
    /// Its line's letters and digits, where no time is read. Another column may tell rows of one place apart.
    #[default]
    Line,
    /// Its place alone, where it has neither a time nor a line of its own.
    Place,
}

/// What a stretch of a file came to.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub batch: &'a Batch,
    pub text: &'a [u8],
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Samples {
    pub identity: Identity,
    /// The first row, and then one in every `2^thinned`.
    spread: Vec<RowHash>,
    thinned: u8,
    /// How many of the first rows were compared with those before them, and how many of those had come before.
    compared: u16,
    recurring: u16,
    rows: u64,
    last: Option<RowHash>,
    /// The latest written time of any row.
    pub latest: Option<Moment>,
}

impl Samples {
    /// Those of a file of so many `rows`, from the hashes of some of its lines.
    pub fn of_lines(hashes: impl Iterator<Item = u64>, rows: u64) -> Self {
        let spread: Vec<_> = hashes.map(shorten).collect();
        let thinned = rows.div_ceil(spread.len().max(1) as u64).next_power_of_two().ilog2() as u8;
        Self { last: spread.last().copied(), spread, thinned, rows, ..Self::default() }
    }

    /// `identity` is heeded only for a file's first rows.
    pub fn take(&mut self, rows: Rows<'_>, identity: Identity) {
        let Some(last) = rows.batch.len().checked_sub(1) else { return };
        if self.spread.is_empty() {
            *self = Self { identity, ..Self::default() };
        }
        self.compare(rows);
        let end = self.rows.saturating_add(rows.batch.len() as u64);
        while let Some(row) = self.next_row().filter(|&row| row < end) {
            self.spread.push(self.identity.of(rows, row.saturating_sub(self.rows) as usize));
            if self.spread.len() >= SAMPLES_MAX {
                self.spread = self.spread.iter().copied().step_by(2).collect();
                self.thinned += 1;
            }
        }
        (self.rows, self.last) = (end, Some(self.identity.of(rows, last)));
        if self.identity == Identity::Event {
            self.latest = self.latest.max(rows.batch.times.iter().copied().max());
        }
    }

    fn next_row(&self) -> Option<u64> {
        (self.spread.len() as u64).checked_mul(1u64.checked_shl(self.thinned.into())?)
    }

    fn compare(&mut self, rows: Rows<'_>) {
        let count = rows.batch.len().min(COMPARED_ROWS_MAX.saturating_sub(self.compared).into());
        let (mut known, mut previous) = (self.hashes(), self.last);
        for hash in self.identity.of_all(rows).take(count) {
            // Without times, a run of one row is a device that stands still.
            if previous.replace(hash) != Some(hash) || self.identity == Identity::Event {
                self.compared += 1;
                self.recurring = self.recurring.saturating_add((!known.insert(hash)).into());
            }
        }
    }

    pub fn hashes(&self) -> HashSet<RowHash> {
        self.spread.iter().copied().chain(self.last).collect()
    }

    /// Whether a log that honestly follows this one may well begin with `row`: a writer may begin every file alike,
    /// and a device may stand still.
    pub fn may_begin_successor(&self, row: &RowHash) -> bool {
        self.spread.first() == Some(row)
            || (self.identity != Identity::Event && self.last.as_ref() == Some(row))
    }

    /// Whether its rows recur by nature, as those of a few fixed sensors without times do.
    pub fn is_repetitive(&self) -> bool {
        self.recurring > self.compared / RECURRING_ONE_IN
    }

    /// Whether no other file would have the same rows by chance.
    pub fn are_unique(&self) -> bool {
        self.identity == Identity::Event || (!self.is_repetitive() && self.hashes().len() > 1)
    }

    /// Whether `text` has one of the sampled lines, other than the first.
    pub fn occur_in(&self, text: &[u8]) -> bool {
        let hashes = self.hashes();
        lines(text).map(hash_line).any(|line| hashes.contains(&line) && self.spread.first() != Some(&line))
    }
}

impl Identity {
    /// The hash of each row that adds an event.
    pub fn of_all<'a>(self, rows: Rows<'a>) -> Box<dyn Iterator<Item = RowHash> + 'a> {
        if self == Self::Line {
            return Box::new(lines(rows.text).map(hash_line));
        }
        let insertions = (0..rows.batch.len()).filter(|row| rows.batch.deletions.binary_search(row).is_err());
        Box::new(insertions.map(move |row| self.of(rows, row)))
    }

    /// The hash of one event's row. Its line is found by proportion, which is exact for the first and the last.
    fn of(self, Rows { batch, text }: Rows<'_>, row: usize) -> RowHash {
        if self == Self::Line {
            let text = text.trim_ascii();
            let within = if row + 1 == batch.len() { text.len() } else { row * text.len() / batch.len() };
            let start = memchr::memrchr2(b'\n', b'\r', &text[..within]).unwrap_or(0);
            return hash_line(lines(&text[start..]).next().unwrap_or_default());
        }
        let place = match batch.points.get(row) {
            Some(point) => [point.lon.degrees(), point.lat.degrees(), 0.0, 0.0],
            None => batch.boxes[row].to_array(),
        };
        let time = batch.times.get(row).filter(|_| self == Self::Event).map_or(0, |time| time.millis());
        shorten(xxh3_64_with_seed(place.map(f64::to_le_bytes).as_flattened(), time.cast_unsigned()))
    }
}

pub(super) fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(is_line_end).filter(|line| !line.is_empty())
}

fn hash_line(line: &[u8]) -> RowHash {
    shorten(Fingerprint::of_letters(line, LETTERS_MAX).hash)
}

fn shorten(hash: u64) -> RowHash {
    let [short @ .., _, _] = hash.to_le_bytes();
    short
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::fixtures::events;

    fn sampled(times: &[i64], at_once: usize) -> Samples {
        let mut samples = Samples::default();
        for times in times.chunks(at_once) {
            samples.take(Rows { batch: &events(times), text: &[] }, Identity::Event);
        }
        samples
    }

    #[test]
    fn samples_are_few_and_evenly_spread_however_the_rows_come() {
        let times: Vec<_> = (0..5_000).collect();
        let all: Vec<_> = Identity::Event.of_all(Rows { batch: &events(&times), text: &[] }).collect();
        for at_once in [1, 7, 5_000] {
            let hashes = sampled(&times, at_once).hashes();
            let rows: Vec<_> = (0..all.len()).filter(|&row| hashes.contains(&all[row])).collect();
            assert_eq!(rows, (0..5_000).step_by(256).chain([4_999]).collect::<Vec<_>>());
        }
    }

    #[test]
    fn rows_that_recur_by_nature_are_told_from_those_that_do_not() {
        for at_once in [1, 1_000] {
            let is_repetitive = |kinds| {
                sampled(&(0..1_000i64).map(|row| row % kinds).collect::<Vec<_>>(), at_once).is_repetitive()
            };
            assert_eq!([5, 50, 1_000].map(is_repetitive), [true, true, false]);
        }
    }
}
