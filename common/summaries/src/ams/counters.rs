//! A row of signed counters that takes little memory while most are zero.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// A row turns dense once more than one counter in this many is touched. The map has by then grown to about
/// half the size of the dense row.
const SPARSE_ONE_IN: u32 = 8;

/// Callers keep buckets below the width, and sums within `i64`.
#[derive(Debug, Clone)]
pub(crate) struct Counters {
    width: u32,
    storage: Storage,
}

#[derive(Debug, Clone)]
enum Storage {
    /// May hold zeros, where pulls have cancelled.
    Sparse(HashMap<u32, i64, BuildHasherDefault<BucketHasher>>),
    Dense(Box<[i64]>),
}

impl Counters {
    pub(crate) fn new(width: u32) -> Self {
        Self { width, storage: Storage::Sparse(HashMap::default()) }
    }

    #[inline]
    pub(crate) fn add(&mut self, bucket: u32, amount: i64) {
        match &mut self.storage {
            Storage::Dense(row) => row[bucket as usize] += amount,
            Storage::Sparse(touched) => {
                *touched.entry(bucket).or_default() += amount;
                if touched.len() > (self.width / SPARSE_ONE_IN) as usize {
                    self.make_dense();
                }
            }
        }
    }

    /// Adds a row of the same width.
    pub(crate) fn add_row(&mut self, other: &Self) {
        match (&mut self.storage, &other.storage) {
            (_, Storage::Sparse(theirs)) => {
                theirs.iter().for_each(|(&bucket, &amount)| self.add(bucket, amount));
            }
            (Storage::Dense(ours), Storage::Dense(theirs)) => {
                ours.iter_mut().zip(theirs).for_each(|(counter, amount)| *counter += amount);
            }
            (Storage::Sparse(_), Storage::Dense(_)) => {
                let ours = std::mem::replace(self, other.clone());
                self.add_row(&ours);
            }
        }
    }

    /// Takes away a row of the same width.
    pub(crate) fn subtract_row(&mut self, other: &Self) {
        other.nonzero().into_iter().for_each(|(bucket, amount)| self.add(bucket, -amount));
    }

    /// The counters that are not zero, with their buckets, in order.
    pub(crate) fn nonzero(&self) -> Vec<(u32, i64)> {
        let is_nonzero = |&(_, value): &(u32, i64)| value != 0;
        match &self.storage {
            Storage::Dense(row) => (0..).zip(row.iter().copied()).filter(is_nonzero).collect(),
            Storage::Sparse(touched) => {
                let mut entries: Vec<_> =
                    touched.iter().map(|(&bucket, &value)| (bucket, value)).filter(is_nonzero).collect();
                entries.sort_unstable();
                entries
            }
        }
    }

    /// Every counter, in order.
    pub(crate) fn row(&self) -> Cow<'_, [i64]> {
        match &self.storage {
            Storage::Dense(row) => Cow::Borrowed(row),
            Storage::Sparse(touched) => {
                let mut row = vec![0; self.width as usize];
                for (&bucket, &value) in touched {
                    row[bucket as usize] = value;
                }
                Cow::Owned(row)
            }
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.storage {
            Storage::Dense(row) => size_of_val::<[i64]>(row),
            // The standard map keeps an eighth of its slots free, and a control byte for each.
            Storage::Sparse(touched) => (touched.capacity() * 8).div_ceil(7) * (size_of::<(u32, i64)>() + 1),
        }
    }

    #[cold]
    fn make_dense(&mut self) {
        self.storage = Storage::Dense(self.row().into());
    }
}

impl PartialEq for Counters {
    fn eq(&self, other: &Self) -> bool {
        match (&self.storage, &other.storage) {
            (Storage::Dense(ours), Storage::Dense(theirs)) => ours == theirs,
            _ => self.width == other.width && self.nonzero() == other.nonzero(),
        }
    }
}

/// Buckets are hashes already. One multiplication spreads them to the top bits, which the map also reads.
#[derive(Default)]
struct BucketHasher(u64);

impl Hasher for BucketHasher {
    #[inline]
    fn write_u32(&mut self, bucket: u32) {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        self.0 = (self.0 ^ u64::from(bucket)).wrapping_mul(GOLDEN_RATIO);
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
