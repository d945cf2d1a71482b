//! The sketch of a stream of keys.

use super::counters::Counters;
use super::hash::SignedHash;
use super::product::inner_product;
use super::{AmsParams, codec};
use crate::error::add_events;
use crate::{DecodeError, EVENTS_MAX, Estimate, Key, MergeError};

/// Estimates how many pairs of events have equal keys, within one stream or between two.
///
/// **Guarantee.** A join's standard error is at most `sqrt(2 * L * R / width)`, where `L` and `R` are the
/// two sides' self-join sizes. For a self-join that is `sqrt(2 / width)` of the answer: 1.6% at the default
/// width. A join far smaller than `sqrt(L * R)` is lost in the noise, and its interval shows that. Intervals
/// are approximate, and aim to hold for 95% of seeds, if the keys were not chosen knowing the seed. Merging
/// loses nothing: sketches of parts add up to exactly the sketch of the whole. With weights, a pair counts as the
/// product of its two. After [`subtract`](Self::subtract), all of this holds for the events that remain.
///
/// **Cost.** An insert changes one counter. Memory is 20 to 40 bytes a distinct key at first, and levels off
/// at `8 * width` bytes. Encoded, a few events take about 7 bytes and 2 or 3 more for each distinct key, and
/// many take 1 to 3 bytes a counter; weights add their own length, less a factor that all share. An estimate
/// reads all counters. Halving the error takes four times the width.
///
/// ```
/// use quadrat_summaries::{AmsParams, AmsSketch, Key};
///
/// // Two harbours agree on the parameters, and each sketches the ships that call.
/// let params = AmsParams::new(1, AmsParams::DEFAULT_WIDTH)?;
/// let (mut oslo, mut kiel) = (AmsSketch::new(params), AmsSketch::new(params));
/// for call in 0..10_000 {
///     oslo.insert(Key::new(format!("ship {}", call % 1000)));
///     kiel.insert(Key::new(format!("ship {}", call % 1000 + 500)));
/// }
///
/// // Kiel sends its sketch to Oslo. 500 ships called ten times at each.
/// let bytes = kiel.encode();
/// assert!(bytes.len() < 3000);
/// let pairs = oslo.join_size(&AmsSketch::decode(&bytes, params)?)?;
/// assert!(pairs.holds(500.0 * 10.0 * 10.0));
/// assert!(pairs.upper - pairs.lower < 6000.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct AmsSketch {
    params: AmsParams,
    /// Follows from `params`.
    hash: SignedHash,
    /// Each at most [`EVENTS_MAX`].
    inserted: u64,
    deleted: u64,
    /// The counters' magnitudes add up to at most `inserted + deleted`, so no sum of them overflows.
    counters: Counters,
}

impl AmsSketch {
    /// A sketch of no events. Allocates nothing.
    pub fn new(params: AmsParams) -> Self {
        let hash = SignedHash::new(params.seed(), params.width());
        Self { params, hash, inserted: 0, deleted: 0, counters: Counters::new(params.width()) }
    }

    /// The seed and width that it was built with.
    pub fn params(&self) -> AmsParams {
        self.params
    }

    /// Counts one event with this key. A sketch that holds [`EVENTS_MAX`] events ignores any more.
    #[inline]
    pub fn insert(&mut self, key: Key) {
        if self.inserted < EVENTS_MAX {
            self.pull(key, 1);
        }
    }

    /// Counts `weight` events with this key. Those that would take the total past [`EVENTS_MAX`] are ignored.
    #[inline]
    pub fn insert_weighted(&mut self, key: Key, weight: u64) {
        let weight = weight.min(EVENTS_MAX - self.inserted);
        if weight > 0 {
            self.pull(key, weight);
        }
    }

    /// The number of events counted, exactly: their total weight, less what was subtracted, and at least 0.
    pub fn events(&self) -> u64 {
        self.inserted.saturating_sub(self.deleted)
    }

    /// Adds the events of `other`. Merging a sketch twice counts its events twice.
    ///
    /// # Errors
    ///
    /// If the seeds or widths differ, or the sum would pass [`EVENTS_MAX`]. This sketch is then unchanged.
    pub fn merge(&mut self, other: &Self) -> Result<(), MergeError> {
        self.params.require_same(other.params)?;
        (self.inserted, self.deleted) =
            (add_events(self.inserted, other.inserted)?, add_events(self.deleted, other.deleted)?);
        self.counters.add_row(&other.counters);
        Ok(())
    }

    /// Takes away the events of `deleted`. If all of them were inserted, estimates are those of a sketch that
    /// never saw them. If not, estimates are still never negative.
    ///
    /// The result is for estimates. The format has no place for deletions, so encode the two sketches apart.
    ///
    /// # Errors
    ///
    /// If the seeds or widths differ, or the deletions would pass [`EVENTS_MAX`]. This sketch is then unchanged.
    pub fn subtract(&mut self, deleted: &Self) -> Result<(), MergeError> {
        self.params.require_same(deleted.params)?;
        (self.inserted, self.deleted) =
            (add_events(self.inserted, deleted.deleted)?, add_events(self.deleted, deleted.inserted)?);
        self.counters.subtract_row(&deleted.counters);
        Ok(())
    }

    /// Estimates the sum of each key's count squared, with a 95% interval. It measures skew: `n` events give
    /// `n` if all their keys differ, and `n * n` if all are the same.
    pub fn self_join_size(&self) -> Estimate {
        // Each event pairs with itself, at least.
        self.pairs_with(self, self.events())
    }

    /// Estimates the number of pairs, one event from each sketch, whose keys are equal, with a 95% interval.
    /// An empty side gives a certain 0, and an equal sketch gives [`Self::self_join_size`].
    ///
    /// # Errors
    ///
    /// If the seeds or widths differ.
    pub fn join_size(&self, other: &Self) -> Result<Estimate, MergeError> {
        self.params.require_same(other.params)?;
        Ok(if self == other { self.self_join_size() } else { self.pairs_with(other, 0) })
    }

    /// About how much memory it takes, heap included.
    pub fn memory_bytes(&self) -> usize {
        size_of::<Self>() + self.counters.heap_bytes()
    }

    /// Writes the sketch in format 1. Equal sketches give equal bytes. The bytes hold only a short check of
    /// the parameters, so the reader must know them.
    pub fn encode(&self) -> Vec<u8> {
        codec::encode(self.params, self.events(), &self.counters)
    }

    /// Reads what [`Self::encode`] wrote. The bytes need not be trusted: time and memory are in proportion
    /// to their length. They carry no checksum, so damage that spells another sketch goes unseen.
    ///
    /// # Errors
    ///
    /// If the format is unknown, the sketch was built with other `params`, or no sketch has these bytes.
    pub fn decode(bytes: &[u8], params: AmsParams) -> Result<Self, DecodeError> {
        let (inserted, counters) = codec::decode(bytes, params)?;
        Ok(Self { inserted, counters, ..Self::new(params) })
    }

    #[inline]
    fn pull(&mut self, key: Key, weight: u64) {
        let (bucket, sign) = self.hash.place(key.bits());
        self.counters.add(bucket, sign * weight.cast_signed());
        self.inserted += weight;
    }

    /// The rows' product, cut to what is certain: at least `fewest` pairs, and at most all of them.
    fn pairs_with(&self, other: &Self, fewest: u64) -> Estimate {
        if self.events() == 0 || other.events() == 0 {
            return Estimate::exact(0.0);
        }
        let most = self.events() as f64 * other.events() as f64;
        let clamp = |pairs: f64| pairs.clamp(fewest as f64, most);
        let Estimate { value, lower, upper, basis } =
            inner_product(&self.counters.row(), &other.counters.row());
        Estimate { value: clamp(value), lower: clamp(lower), upper: clamp(upper), basis }
    }
}

impl PartialEq for AmsSketch {
    fn eq(&self, other: &Self) -> bool {
        self.params == other.params && self.events() == other.events() && self.counters == other.counters
    }
}

impl Eq for AmsSketch {}
