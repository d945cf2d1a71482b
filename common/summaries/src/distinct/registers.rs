//! HyperLogLog's registers, with Ertl's estimator, which needs no table of corrections.

use std::f64::consts::LN_2;

use xxhash_rust::xxh3::xxh3_64;

/// The bits of a hash that set a register. They are apart from those that choose it, so registers fold by their index.
const RANK_BITS: u32 = 48;
pub(super) const RANK_MAX: u8 = RANK_BITS as u8 + 1;

/// For each of a power of two of buckets, one more than the longest run of zeros that began a hash in it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Registers(pub Box<[u8]>);

impl Registers {
    pub fn of(ids: &[u64], precision: u32) -> Self {
        let mut registers = Self(vec![0; 1 << precision].into());
        ids.iter().for_each(|&id| registers.insert(id));
        registers
    }

    pub fn precision(&self) -> u32 {
        self.0.len().ilog2()
    }

    #[inline]
    pub fn insert(&mut self, id: u64) {
        let hash = xxh3_64(&id.to_le_bytes());
        self.raise(hash as usize, hash.leading_zeros().min(RANK_BITS) as u8 + 1);
    }

    /// `other` must have at least as many.
    pub fn merge(&mut self, other: &Self) {
        other.0.iter().enumerate().for_each(|(index, &rank)| self.raise(index, rank));
    }

    pub fn estimate(&self) -> f64 {
        let registers = self.0.len() as f64;
        let empty = self.0.iter().filter(|&&rank| rank == 0).count() as f64 / registers;
        let filled: f64 =
            self.0.iter().filter(|&&rank| rank > 0).map(|&rank| (1u64 << rank) as f64).map(f64::recip).sum();
        // What the empty registers would add if ranks went on below 1.
        let below = (0..u64::BITS).scan(empty, |power, turn| {
            *power *= *power;
            Some(*power * (1u64 << turn) as f64)
        });
        let few = 1.0 + 1.079 / registers;
        registers * registers / (2.0 * LN_2 * few * (filled + registers * (empty + below.sum::<f64>())))
    }

    pub fn relative_error(&self) -> f64 {
        1.04 / (self.0.len() as f64).sqrt()
    }

    #[inline]
    fn raise(&mut self, index: usize, rank: u8) {
        let register = &mut self.0[index & (self.0.len() - 1)];
        *register = rank.max(*register);
    }
}
