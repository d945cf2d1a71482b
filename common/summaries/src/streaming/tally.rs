//! Counters, and sums of them with bounds.

use std::iter::Sum;
use std::ops::Add;

/// The weight that one node holds itself.
pub(super) trait Counter: Default {
    /// No less than the weight that has yet to expire.
    fn held(&self) -> u64;
    /// The weight that came after the stream's first `expired`.
    fn since(&self, expired: u64) -> Tally;
    fn absorb(&mut self, other: Self);
}

/// A counter for trees in which nothing expires.
impl Counter for u64 {
    fn held(&self) -> u64 {
        *self
    }

    fn since(&self, _: u64) -> Tally {
        Tally::exact(*self)
    }

    fn absorb(&mut self, other: Self) {
        *self += other;
    }
}

/// An estimate in the making, whose bounds add up without rounding.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub lower: u64,
    pub upper: u64,
    pub expected: f64,
}

impl Tally {
    pub fn exact(weight: u64) -> Self {
        Self { lower: weight, upper: weight, expected: weight as f64 }
    }

    /// What falls in `share` of the cube that holds this weight: all of it, or none, or anything between.
    pub fn part(self, share: f64) -> Self {
        Self { lower: 0, upper: self.upper, expected: self.expected * share }
    }
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            lower: self.lower + other.lower,
            upper: self.upper + other.upper,
            expected: self.expected + other.expected,
        }
    }
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), Self::add)
    }
}
