//! The crate's only source of random numbers.

/// A SplitMix64 generator, seeded by the caller.
#[derive(Debug, Clone)]
pub(crate) struct Rng(u64);

impl Rng {
    pub fn new(entropy: u64) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(&entropy.to_le_bytes()))
    }

    /// A generator that is independent of this one.
    pub fn fork(&mut self) -> Self {
        Self::new(self.next())
    }

    /// Uniform, from 0 to just under 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform, from 0 to just under `bound`, to within `bound` parts in 2^64.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.next()) * bound as u128) >> 64) as usize
    }

    /// No value comes twice in 2^64 calls.
    #[inline]
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }
}
