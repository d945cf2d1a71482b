//! How many different things there are: the things themselves while they are few, and then a HyperLogLog.

mod codec;
mod registers;

use std::ops::RangeInclusive;

use crate::{Basis, Estimate};
use registers::Registers;

/// The sizes that a sketch can have, as powers of two.
const PRECISIONS: RangeInclusive<u32> = 4..=12;
/// An id takes about as many bytes encoded as this many registers.
const REGISTERS_PER_ID: usize = 4;

/// A count of different ids, to which adding one twice does no harm.
///
/// **Guarantee.** Exact up to 1,024 ids. Beyond, the 95% interval is ±3.2%. Each [`halve`](Self::halve) halves the
/// former, and widens the latter by √2. A sum is as precise as the least precise of its terms.
///
/// **Cost.** At most 8 KB in memory. Encoded, an id takes as many bytes as its distance from the next, and the
/// registers take 3 KB.
///
/// ```
/// use quadrat_summaries::DistinctSketch;
///
/// let (mut pier, mut lighthouse) = (DistinctSketch::default(), DistinctSketch::default());
/// (0..600).for_each(|ship| pier.insert(ship));
/// (400..900).for_each(|ship| lighthouse.insert(ship));
///
/// pier.merge(&DistinctSketch::decode(&lighthouse.encode())?);
/// assert_eq!((pier.estimate().lower, pier.estimate().upper), (900.0, 900.0));
/// # Ok::<(), quadrat_summaries::DecodeError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DistinctSketch {
    precision: u32,
    content: Content,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Content {
    /// In order.
    Ids(Vec<u64>),
    Registers(Registers),
}

impl DistinctSketch {
    /// Adds an id, of which the highest bit is ignored.
    #[inline]
    pub fn insert(&mut self, id: u64) {
        let id = id & u64::MAX >> 1;
        match &mut self.content {
            Content::Registers(registers) => registers.insert(id),
            Content::Ids(ids) => {
                if let Err(place) = ids.binary_search(&id) {
                    ids.insert(place, id);
                    self.fit();
                }
            }
        }
    }

    /// Adds `other`'s ids. The result does not depend on the order of merging.
    pub fn merge(&mut self, other: &Self) {
        self.precision = self.precision.min(other.precision);
        self.fit();
        match (&mut self.content, &other.content) {
            (_, Content::Ids(ids)) => ids.iter().for_each(|&id| self.insert(id)),
            (Content::Registers(ours), Content::Registers(theirs)) => ours.merge(theirs),
            (Content::Ids(ids), Content::Registers(theirs)) => {
                let mut ours = Registers::of(ids, self.precision);
                ours.merge(theirs);
                self.content = Content::Registers(ours);
            }
        }
    }

    /// Gives up half of its greatest size, and returns whether it could.
    pub fn halve(&mut self) -> bool {
        let can = PRECISIONS.contains(&(self.precision - 1));
        self.precision -= u32::from(can);
        self.fit();
        can
    }

    /// The number of different ids.
    pub fn estimate(&self) -> Estimate {
        match &self.content {
            Content::Ids(ids) => Estimate::exact(ids.len() as f64),
            Content::Registers(registers) => {
                let (value, spread) =
                    (registers.estimate().max(1.0), (1.96 * registers.relative_error()).exp());
                let (lower, upper) = ((value / spread).floor(), (value * spread).ceil());
                Estimate { value: value.round(), lower, upper, basis: Basis::Probable { confidence: 0.95 } }
            }
        }
    }

    /// The heap memory in use.
    pub fn memory_bytes(&self) -> usize {
        match &self.content {
            Content::Ids(ids) => ids.capacity() * size_of::<u64>(),
            Content::Registers(registers) => registers.0.len(),
        }
    }

    /// Brings the content into line with the precision.
    fn fit(&mut self) {
        match &self.content {
            Content::Ids(ids) if ids.len() * REGISTERS_PER_ID > 1 << self.precision => {
                self.content = Content::Registers(Registers::of(ids, self.precision));
            }
            Content::Registers(registers) if registers.precision() > self.precision => {
                let mut fewer = Registers::of(&[], self.precision);
                fewer.merge(registers);
                self.content = Content::Registers(fewer);
            }
            _ => {}
        }
    }
}

impl Default for DistinctSketch {
    fn default() -> Self {
        Self { precision: *PRECISIONS.end(), content: Content::Ids(Vec::new()) }
    }
}
