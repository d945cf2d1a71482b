//! What readers and the summariser tell each other about the keys of `unique`.
//!
//! The summariser judges rows, since only it knows in which order they are sealed. It keeps their keys in a log of
//! bounded length, in which each has a **position** that only grows.

use std::sync::atomic::{AtomicU64, Ordering};

use quadrat_common::delivery::ImportId;
use quadrat_common::summary::Batch;
use quadrat_common::tally::Tally;

/// The most keys in a record of the log. Four such fill a page of the spool.
pub const RUN_KEYS_MAX: usize = 120;
/// The positions that a record takes besides its keys, so that each position stands for eight bytes of disk.
pub const RUN_OVERHEAD: u64 = 6;

/// What a chunk's keys are for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum KeyUse {
    /// Rows with new keys count.
    #[default]
    Count,
    /// As `Count`, for a last line that has no end, and so may have to be taken back.
    CountUnended,
    /// The deletion of such a line. It applies only if the line counted, and frees its key.
    TakeBackUnended,
    /// Deletions of rows that another node has counted too. Each applies once, and the keys stay.
    TakeBackShared,
    /// Rows that were counted without their keys, by this import if any. Only the keys are taken.
    Learn { import: Option<ImportId>, is_unended: bool },
}

/// The positions that the log holds.
#[derive(Debug)]
pub struct KeySpan {
    capacity: u64,
    start: AtomicU64,
    end: AtomicU64,
}

impl KeySpan {
    pub fn new(capacity: u64) -> Self {
        Self { capacity, start: AtomicU64::new(0), end: AtomicU64::new(0) }
    }

    pub fn set(&self, start: u64, end: u64) {
        self.start.store(start, Ordering::Relaxed);
        self.end.store(end, Ordering::Relaxed);
    }

    /// A key that is seen before this position is added again, so one that is seen from now on has no earlier one.
    pub fn fresh_from(&self) -> u64 {
        self.end.load(Ordering::Relaxed).saturating_sub(self.capacity / 4)
    }

    /// Whether all keys from `position` on are held, and still will be after so many more `rows`.
    pub fn holds(&self, position: u64, rows: u64) -> bool {
        let more =
            (rows.div_ceil(RUN_KEYS_MAX as u64) + 1).saturating_mul(RUN_KEYS_MAX as u64 + RUN_OVERHEAD);
        let end = self.end.load(Ordering::Relaxed).saturating_add(more);
        position >= self.start.load(Ordering::Relaxed).max(end.saturating_sub(self.capacity))
    }
}

/// Takes the events at these ascending `rows` out of `batch`, and tallies them as repeats.
pub fn leave_out_repeats(batch: &mut Batch, tally: &mut Tally, rows: &[usize]) {
    if rows.is_empty() {
        return;
    }
    let mut repeats = rows.iter().peekable();
    let kept = Vec::from_iter((0..batch.len()).filter(|row| repeats.next_if_eq(&row).is_none()));
    let all = std::mem::take(batch);
    batch.gather(&all, kept.iter().copied(), false);
    let labels =
        all.labels.iter().map(|labels| kept.iter().filter_map(|&row| labels.get(row).cloned()).collect());
    batch.labels = labels.collect();
    tally.accepted = tally.accepted.saturating_sub(rows.len() as u64);
    tally.rejected.entry("repeat".to_owned()).or_default().count += rows.len() as u64;
}
