//! Arithmetic on counts that are known only within bounds.

use std::ops::{Add, Sub};

use crate::Estimate;

/// A whole number from `lower` to `upper`. A difference may reach below zero.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Span {
    pub lower: i64,
    pub upper: i64,
    pub guess: f64,
}

impl Span {
    /// What two reckonings of one number show together.
    pub fn and(self, other: Self) -> Self {
        Self {
            lower: self.lower.max(other.lower),
            upper: self.upper.min(other.upper),
            guess: self.guess.midpoint(other.guess),
        }
    }
}

/// A tree's counts are at most 2^53, so they convert exactly and a sum of a few cannot overflow.
impl From<Estimate> for Span {
    fn from(count: Estimate) -> Self {
        Self { lower: count.lower as i64, upper: count.upper as i64, guess: count.value }
    }
}

impl Add for Span {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            lower: self.lower + other.lower,
            upper: self.upper + other.upper,
            guess: self.guess + other.guess,
        }
    }
}

impl Sub for Span {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            lower: self.lower - other.upper,
            upper: self.upper - other.lower,
            guess: self.guess - other.guess,
        }
    }
}
