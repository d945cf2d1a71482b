//! Counters that forget: the exponential histograms of Datar, Gionis, Indyk and Motwani, with weights.
//!
//! Time is the weight that the whole stream has brought, so a point of weight `w` takes `w` ticks.

use super::tally::{Counter, Tally};

/// Shorter histograms are not worth compacting.
const BUCKETS_MIN: usize = 4;

/// `weight` of the ticks in `start..end`, among them the first and the last.
#[derive(Debug, Clone, Copy)]
struct Bucket {
    start: u64,
    end: u64,
    weight: u64,
}

impl Bucket {
    /// Exact for a single point, however heavy, since all the bucket's ticks are then its own.
    fn since(self, expired: u64) -> Tally {
        let (gone, left) = (expired.saturating_sub(self.start), self.end.saturating_sub(expired));
        if gone == 0 {
            return Tally::exact(self.weight);
        }
        Tally {
            lower: self.weight.saturating_sub(gone).max(left.min(1)),
            upper: left.min(self.weight - 1),
            expected: self.weight as f64 * left as f64 / (gone + left) as f64,
        }
    }
}

/// Buckets, oldest first. One of several points weighs at most `slack` of all that is newer, and the window's
/// edge cuts at most one, so the count is in doubt by at most `slack` of itself.
#[derive(Debug, Clone, Default)]
struct Histogram {
    buckets: Vec<Bucket>,
    /// The length after the last compaction. Waiting for half as many again makes an insert's cost constant.
    compacted: usize,
}

impl Histogram {
    fn push(&mut self, bucket: Bucket, slack: f64) {
        self.buckets.push(bucket);
        if self.buckets.len() > BUCKETS_MIN.max(self.compacted + self.compacted / 2) {
            self.compact(slack);
        }
    }

    fn compact(&mut self, slack: f64) {
        let mut newer: u64 = self.buckets.iter().skip(1).map(|bucket| bucket.weight).sum();
        self.buckets.dedup_by(|next, kept| {
            newer -= next.weight;
            let fits = (kept.weight + next.weight) as f64 <= slack * newer as f64;
            if fits {
                (kept.end, kept.weight) = (next.end, kept.weight + next.weight);
            }
            fits
        });
        self.compacted = self.buckets.len();
    }

    fn expire(&mut self, expired: u64) {
        self.buckets.retain(|bucket| bucket.end > expired);
        self.compacted = self.compacted.min(self.buckets.len());
    }
}

/// A node's own histogram, and those of the nodes unrefined into it. Their buckets overlap in time, so one
/// histogram of them all would not keep the slack.
#[derive(Debug, Clone, Default)]
pub(super) struct Histograms {
    own: Histogram,
    absorbed: Vec<Histogram>,
    held: u64,
}

impl Histograms {
    /// Adds a point of `weight` whose last tick is just before `end`.
    pub fn add(&mut self, end: u64, weight: u64, slack: f64) {
        self.own.push(Bucket { start: end - weight, end, weight }, slack);
        self.held += weight;
    }

    pub fn expire(&mut self, expired: u64) {
        self.absorbed.iter_mut().chain([&mut self.own]).for_each(|histogram| histogram.expire(expired));
        self.absorbed.retain(|histogram| !histogram.buckets.is_empty());
        self.held = self.since(expired).upper;
    }

    pub fn size(&self) -> usize {
        self.all().map(|histogram| histogram.buckets.len()).sum()
    }

    fn all(&self) -> impl Iterator<Item = &Histogram> {
        self.absorbed.iter().chain([&self.own])
    }
}

impl Counter for Histograms {
    fn held(&self) -> u64 {
        self.held
    }

    fn since(&self, expired: u64) -> Tally {
        self.all().flat_map(|histogram| &histogram.buckets).map(|bucket| bucket.since(expired)).sum()
    }

    fn absorb(&mut self, other: Self) {
        self.held += other.held;
        self.absorbed.extend(other.absorbed);
        self.absorbed.extend(Some(other.own).filter(|histogram| !histogram.buckets.is_empty()));
    }
}
