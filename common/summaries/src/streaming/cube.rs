//! The cubes that repeated halving of the grid gives.

use std::array::from_fn;

use super::Rect;

/// The points that agree with `low` in all but their last `height` bits.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cube<const D: usize> {
    pub low: [u32; D],
    pub height: u32,
}

/// How much of a cube lies in a box.
pub(super) enum Overlap {
    None,
    Share(f64),
    Whole,
}

impl<const D: usize> Cube<D> {
    pub fn root(bits: u32) -> Self {
        Self { low: [0; D], height: bits }
    }

    pub fn is_point(self) -> bool {
        self.height == 0
    }

    pub fn contains(self, point: [u32; D]) -> bool {
        (0..D).all(|axis| point[axis] & !self.mask() == self.low[axis])
    }

    /// The cube of `height` around this one.
    pub fn ancestor(self, height: u32) -> Self {
        let mask = Self { height, ..self }.mask();
        Self { low: self.low.map(|low| low & !mask), height }
    }

    /// One of the `2^D` halves. Bit `axis` of `index` picks the upper half of that axis.
    pub fn child(self, index: usize) -> Self {
        let height = self.height - 1;
        Self { low: from_fn(|axis| self.low[axis] | (index as u32 >> axis & 1) << height), height }
    }

    /// The index of the child that holds `point`.
    pub fn index_of(self, point: [u32; D]) -> usize {
        (0..D).map(|axis| (point[axis] as usize >> (self.height - 1) & 1) << axis).sum()
    }

    pub fn overlap(self, sides: &[(u32, u32); D]) -> Overlap {
        let (mut share, mut is_whole) = (1.0, true);
        for (&low, &(from, to)) in self.low.iter().zip(sides) {
            let Some(span) = to.min(low | self.mask()).checked_sub(from.max(low)) else {
                return Overlap::None;
            };
            is_whole &= span == self.mask();
            share *= (f64::from(span) + 1.0) / (f64::from(self.mask()) + 1.0);
        }
        if is_whole { Overlap::Whole } else { Overlap::Share(share) }
    }

    pub fn rect(self) -> Rect<D> {
        Rect::new(self.low, self.low.map(|low| low | self.mask())).expect("setting bits lowers nothing")
    }

    fn mask(self) -> u32 {
        ((1u64 << self.height) - 1) as u32
    }
}
