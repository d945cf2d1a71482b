//! What sampled readings say, in a few numbers.

use super::cumulants::Cumulants;
use crate::ams::codec::require;
use crate::readings::{Moments, column, is_reading};
use crate::{DecodeError, varint};

/// What some sampled readings say of all those that they were drawn from.
///
/// It takes any number of them in constant space, and adds up over strata that were sampled at different rates. So a
/// device can send this in place of its sample. An [`Inference`](super::Inference) makes the estimates.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Evidence {
    seen: Moments,
    /// A reading that was seen. Powers are taken of the distance from it, so that large readings lose no digits.
    centre: f64,
    /// For each of three cumulants, the sums over the readings of its factor times each power.
    sums: [[f64; 4]; 3],
}

impl Evidence {
    /// Adds a reading of `weight`, which was drawn with a chance of `weight / stands_for`.
    #[inline]
    pub fn insert(&mut self, value: f64, weight: u64, stands_for: f64) {
        if !is_reading(value) || weight == 0 {
            return;
        }
        if self.seen.weight() == 0 {
            self.centre = value;
        }
        self.seen.insert(value, weight);
        if stands_for > weight as f64 {
            let Cumulants { mean, variance, skew } = Cumulants::of_others(weight, stands_for);
            let distance = value - self.centre;
            let powers = [1.0, distance, distance * distance, distance * distance * distance];
            for (sums, factor) in self.sums.iter_mut().zip([mean, variance, skew]) {
                sums.iter_mut().zip(powers).for_each(|(sum, power)| *sum += factor * power);
            }
        }
    }

    /// Adds the evidence about other readings.
    pub fn merge(&mut self, other: &Self) {
        if self.seen.weight() == 0 {
            self.centre = other.centre;
        }
        self.seen.merge(&other.seen);
        for (ours, theirs) in self.sums.iter_mut().zip(other.about(self.centre)) {
            ours.iter_mut().zip(theirs).for_each(|(sum, more)| *sum += more);
        }
    }

    /// The readings themselves.
    pub fn seen(&self) -> &Moments {
        &self.seen
    }

    /// Encodes the evidence, in about 15 bytes if every reading stands for itself alone, and otherwise 120.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.seen.encode_into(&mut bytes);
        let is_sampled = self.sums[0][0] > 0.0;
        bytes.push(is_sampled.into());
        if is_sampled {
            column::write(&mut bytes, self.sums.as_flattened().iter().copied().chain([self.centre]));
        }
        bytes
    }

    /// Reads what [`encode`](Self::encode) wrote.
    pub fn decode(mut bytes: &[u8]) -> Result<Self, DecodeError> {
        let seen = Moments::decode_from(&mut bytes)?;
        let mut evidence = Self::from(seen);
        if *bytes.split_off_first().ok_or(varint::CUT_SHORT)? != 0 {
            let numbers = column::read(&mut bytes, 13)?;
            let is_sound = numbers.iter().all(|number| number.is_finite()) && is_reading(numbers[12]);
            require(is_sound && seen.weight() > 0, "a sum is out of range")?;
            evidence.sums.as_flattened_mut().copy_from_slice(&numbers[..12]);
            evidence.centre = numbers[12];
        }
        require(bytes.is_empty(), "it has bytes after its end").map(|()| evidence)
    }

    pub(super) fn complete(self) -> Self {
        Self { sums: Default::default(), ..self }
    }

    /// The estimated weight of all the readings.
    pub(super) fn weight(&self) -> f64 {
        self.seen.weight() as f64 + self.sums[0][0]
    }

    /// What the sum of all the readings' distances above `level` may be.
    pub(super) fn above(&self, level: f64) -> Cumulants {
        let [first, second, third] = self.about(level);
        let seen = self.seen.sum() - level * self.seen.weight() as f64;
        Cumulants { mean: seen + first[1], variance: second[2].max(0.0), skew: third[3] }
    }

    /// The sums, had the powers been taken of the distance from `centre`.
    fn about(&self, centre: f64) -> [[f64; 4]; 3] {
        let shift = self.centre - centre;
        self.sums.map(|[zeroth, first, second, third]| {
            [
                zeroth,
                first + shift * zeroth,
                second + shift * (2.0 * first + shift * zeroth),
                third + shift * (3.0 * second + shift * (3.0 * first + shift * zeroth)),
            ]
        })
    }
}

/// Of readings that each stand for themselves alone.
impl From<Moments> for Evidence {
    fn from(seen: Moments) -> Self {
        Self { seen, centre: seen.range().map_or(0.0, |[least, _]| least), ..Self::default() }
    }
}
