//! Ranges of floats that halve like the cells of a grid.

use crate::readings::READING_MAX;

const SIGN: u64 = 1 << 63;

/// A number that sorts as `value` does.
#[inline]
pub(super) fn key(value: f64) -> u64 {
    // Adding zero makes -0 into 0.
    let bits = (value + 0.0).to_bits();
    if bits & SIGN == 0 { bits | SIGN } else { !bits }
}

/// The reading nearest to the float of `key`.
pub(super) fn value(key_of_it: u64) -> f64 {
    let key = key_of_it.clamp(key(-READING_MAX), key(READING_MAX));
    f64::from_bits(if key & SIGN == 0 { !key } else { key & !SIGN }) + 0.0
}

/// The keys that share all but their lowest bits. A cell sorts right before those inside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell {
    pub first: u64,
    /// The bits that they share.
    pub depth: u32,
}

impl Cell {
    #[inline]
    pub fn exactly(value: f64) -> Self {
        Self { first: key(value), depth: u64::BITS }
    }

    /// The smallest cell with both keys.
    pub fn around(a: u64, b: u64) -> Self {
        let depth = (a ^ b).leading_zeros();
        Self { first: a & !free_bits(depth), depth }
    }

    pub fn last(self) -> u64 {
        self.first | free_bits(self.depth)
    }

    /// The last key of its lower half.
    pub fn middle(self) -> u64 {
        self.first.midpoint(self.last())
    }

    pub fn is_exact(self) -> bool {
        self.depth == u64::BITS
    }
}

fn free_bits(depth: u32) -> u64 {
    u64::MAX.unbounded_shr(depth)
}
