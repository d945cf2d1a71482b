//! Hashes of a file at fixed offsets, by which a shorter file is found to be its beginning.
//!
//! There are eight for each doubling of the offset. So a gigabyte takes 384 bytes, a growing file only ever adds to
//! them, and at most the last ninth of a shorter file goes unchecked.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

/// How many bytes before its offset a probe covers. So does a bookmark's tail.
pub(super) const WINDOW_BYTES: usize = 256;
const PER_DOUBLING: usize = 8;
/// The first probe is at 64 bytes, and the last short of 2^63.
const SHIFTS: std::ops::Range<usize> = 3..60;
/// How many probes lie within the first KiB.
const EARLY: usize = 4 * PER_DOUBLING + 1;

/// Two bytes are enough for each: a chance match only holds a file back until the next probe.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Probes(Vec<[u8; 2]>);

/// One probe near a file's start. It tells most files with the same first row apart without reading either.
#[derive(Debug, Clone, Copy)]
pub(super) struct EarlyProbe {
    index: u8,
    hash: [u8; 2],
}

/// The offsets of all probes, in order.
pub(super) fn offsets() -> impl Iterator<Item = u64> {
    SHIFTS.flat_map(|shift| (PER_DOUBLING..2 * PER_DOUBLING).map(move |step| (step as u64) << shift))
}

impl Probes {
    /// The early probes of a file that begins with `beginning`.
    pub fn early_of(beginning: &[u8]) -> Self {
        let mut probes = Self::default();
        probes.extend(&[], beginning, 0);
        probes.0.truncate(EARLY);
        probes
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The offsets of the probes that are missing up to `end`.
    pub fn missing(&self, end: u64) -> impl Iterator<Item = u64> + use<> {
        offsets().skip(self.0.len()).take_while(move |&offset| offset <= end)
    }

    /// Adds the next probe, given the bytes before its offset.
    pub fn push(&mut self, window: &[u8]) {
        self.0.push(hash(window));
    }

    /// Adds the probes that fall in `bytes`, which begin at `offset`, just after `tail`.
    pub fn extend(&mut self, tail: &[u8], bytes: &[u8], offset: u64) {
        for end in self.missing(offset + bytes.len() as u64) {
            let own = &bytes[..end.saturating_sub(offset) as usize];
            let own = &own[own.len().saturating_sub(WINDOW_BYTES)..];
            self.push(&[&tail[tail.len().saturating_sub(WINDOW_BYTES - own.len())..], own].concat());
        }
    }

    /// Drops the probes past `end`.
    pub fn cut_to(&mut self, end: u64) {
        self.0.truncate(offsets().take_while(|&offset| offset <= end).count());
    }

    /// The first of `windows`, which are another file's at the same offsets, that differs.
    pub fn first_unlike<'a>(&self, windows: &'a [Vec<u8>]) -> Option<&'a Vec<u8>> {
        windows.iter().zip(&self.0).find(|(window, known)| hash(window) != **known).map(|(window, _)| window)
    }

    pub fn last_early(&self) -> Option<EarlyProbe> {
        let index = self.0.len().min(EARLY).checked_sub(1)?;
        Some(EarlyProbe { index: index as u8, hash: self.0[index] })
    }

    pub fn contradicts(&self, EarlyProbe { index, hash }: EarlyProbe) -> bool {
        self.0.get(usize::from(index)).is_some_and(|own| *own != hash)
    }
}

fn hash(window: &[u8]) -> [u8; 2] {
    (xxh3_64(window) as u16).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probes_do_not_depend_on_how_a_file_is_cut_into_reads() {
        let text: Vec<u8> = (0..3_000).flat_map(|row| format!("{row}\n").into_bytes()).collect();
        let mut whole = Probes::default();
        whole
            .missing(text.len() as u64)
            .for_each(|end| whole.push(&text[(end as usize).saturating_sub(256)..end as usize]));
        for size in [1, 7, 255, 256, 1_000, text.len()] {
            let mut probes = Probes::default();
            for (at, bytes) in (0..).step_by(size).zip(text.chunks(size)) {
                probes.extend(&text[..at], bytes, at as u64);
            }
            assert_eq!(probes, whole, "reads of {size}");
        }
    }

    #[test]
    fn they_are_few_and_leave_at_most_a_ninth_unchecked() {
        assert_eq!(Probes::default().missing(1 << 30).count(), 193);
        assert!(offsets().zip(offsets().skip(1)).all(|(at, next)| at < next && next - at <= next / 9));
    }
}
