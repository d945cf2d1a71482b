//! A tree's grid and its `epsilon`, checked once.

use super::{ParamsError, Rect, UpdateError};
use crate::EVENTS_MAX;

/// A refinement makes `2^D` nodes, which is 4,096 here.
pub(super) const DIMENSIONS_MAX: usize = 12;

#[derive(Debug, Clone, Copy)]
pub(super) struct Domain<const D: usize> {
    pub epsilon: f64,
    pub bits: u32,
    /// The highest coordinate on each axis. Only the globe falls short of its bits.
    pub max: [u32; D],
}

impl<const D: usize> Domain<D> {
    pub fn new(epsilon: f64, bits: u32) -> Result<Self, ParamsError> {
        if !(1..=DIMENSIONS_MAX).contains(&D) {
            Err(ParamsError::Dimensions(D))
        } else if !(1..=u32::BITS).contains(&bits) {
            Err(ParamsError::Bits(bits))
        } else if epsilon > 0.0 && epsilon < 1.0 {
            Ok(Self { epsilon, bits, max: [u32::MAX >> (u32::BITS - bits); D] })
        } else {
            Err(ParamsError::Epsilon(epsilon))
        }
    }

    pub fn require(&self, point: [u32; D]) -> Result<(), UpdateError> {
        match (0..D).find(|&axis| point[axis] > self.max[axis]) {
            Some(axis) => Err(UpdateError::Outside { axis, coordinate: point[axis], max: self.max[axis] }),
            None => Ok(()),
        }
    }

    /// The most that a cube larger than a point may hold itself, so that a path of them keeps `epsilon`.
    ///
    /// The paper lets a counter pass this by one, which adds up to `bits` to the error.
    pub fn cap(&self, weight: u64) -> u64 {
        (self.epsilon * weight as f64) as u64 / u64::from(self.bits)
    }

    /// The sides of `rect`, run on past the grid's end where they reach it. Nothing lies there, and a cube
    /// that overhangs the grid can then be covered.
    pub fn sides(&self, rect: Rect<D>) -> [(u32, u32); D] {
        let (low, high) = (rect.low(), rect.high());
        std::array::from_fn(|axis| {
            (low[axis], if high[axis] < self.max[axis] { high[axis] } else { u32::MAX })
        })
    }
}

/// The weight ever inserted, once `weight` is too.
pub(super) fn add_weight(inserted: u64, weight: u64) -> Result<u64, UpdateError> {
    inserted.checked_add(weight).filter(|&sum| sum <= EVENTS_MAX).ok_or(UpdateError::TooHeavy(weight))
}
