//! Which counter an item pulls on, and which way. All of this is part of the format.

use xxhash_rust::xxh3::xxh3_64;

const BITS: u32 = 61;
/// A Mersenne prime, so that reducing by it takes a shift and an addition.
const PRIME: u64 = (1 << BITS) - 1;

/// A cubic with seeded coefficients, modulo [`PRIME`]. Its values at any four items are independent, which
/// is what the bound on a sketch's variance needs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SignedHash {
    /// Highest power first.
    coefficients: [u64; 4],
    width: u32,
}

impl SignedHash {
    pub(crate) fn new(seed: u64, width: u32) -> Self {
        let coefficient = |index: u8| {
            let mut input = [index; 9];
            input[..8].copy_from_slice(&seed.to_le_bytes());
            xxh3_64(&input) % PRIME
        };
        Self { coefficients: [0, 1, 2, 3].map(coefficient), width }
    }

    /// The item's bucket, below the width, and its sign, 1 or -1.
    #[inline]
    pub(crate) fn place(&self, item: u64) -> (u32, i64) {
        let value = self.evaluate(item);
        // The top bits pick the bucket and the lowest the sign, so neither says anything of the other.
        let bucket = (u128::from(value) * u128::from(self.width)) >> BITS;
        (bucket as u32, 1 - 2 * (value & 1) as i64)
    }

    #[inline]
    pub(crate) fn evaluate(&self, item: u64) -> u64 {
        let x = u128::from(fold(item.into()));
        let [a, b, c, d] = self.coefficients;
        // `x` and the coefficients are at most about 2^61, and a step adds at most twice that to the running
        // value. It stays below 7.1 * 2^61, so one full reduction at the end is enough.
        let step = |value: u64, coefficient: u64| fold(u128::from(value) * x) + coefficient;
        let value = fold(step(step(step(a, b), c), d).into());
        if value >= PRIME { value - PRIME } else { value }
    }
}

/// A smaller number with the same remainder, as 2^61 is 1 modulo [`PRIME`].
#[inline]
fn fold(value: u128) -> u64 {
    (value as u64 & PRIME) + (value >> BITS) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_reduction_agrees_with_plain_remainders() {
        let largest = SignedHash { coefficients: [PRIME - 1; 4], width: 1000 };
        let edges = [0, 1, PRIME - 1, PRIME, PRIME + 1, u64::MAX - 1, u64::MAX];
        let scattered = (0..200u64).map(|index| xxh3_64(&index.to_le_bytes()));
        for item in edges.into_iter().chain(scattered) {
            for hash in [largest, SignedHash::new(item, 1000)] {
                let expected = hash.coefficients.iter().fold(0, |value, &coefficient| {
                    (value * u128::from(item) + u128::from(coefficient)) % u128::from(PRIME)
                });
                assert_eq!(u128::from(hash.evaluate(item)), expected, "{hash:?} at {item}");
            }
        }
    }
}
