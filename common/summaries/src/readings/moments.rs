//! What is cheap to know exactly.

use super::{READING_MAX, column, is_reading};
use crate::ams::codec::require;
use crate::{DecodeError, EVENTS_MAX, varint};

/// The weight, sum, least and greatest of some readings.
///
/// **Guarantee.** All are exact, but for the rounding of floats. The sum is compensated, so that does not grow with
/// the number of readings. **Cost.** 40 bytes, and some 15 encoded.
///
/// ```
/// use quadrat_summaries::readings::Moments;
///
/// let mut fares = Moments::default();
/// [12.5, f64::NAN, 7.5].into_iter().for_each(|fare| fares.insert(fare, 1));
/// assert_eq!((fares.weight(), fares.sum(), fares.range()), (2, 20.0, Some([7.5, 12.5])));
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moments {
    weight: u64,
    sum: Total,
    least: f64,
    greatest: f64,
}

impl Moments {
    /// Adds a reading.
    #[inline]
    pub fn insert(&mut self, value: f64, weight: u64) {
        if is_reading(value) && weight > 0 {
            self.weight = self.weight.saturating_add(weight);
            self.sum.add(value * weight as f64);
            (self.least, self.greatest) = (self.least.min(value), self.greatest.max(value));
        }
    }

    /// Adds `other`'s readings.
    pub fn merge(&mut self, other: &Self) {
        self.weight = self.weight.saturating_add(other.weight);
        self.sum.add(other.sum.rounded);
        self.sum.add(other.sum.lost);
        (self.least, self.greatest) = (self.least.min(other.least), self.greatest.max(other.greatest));
    }

    /// The weight of the readings.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// The sum of each reading times its weight.
    pub fn sum(&self) -> f64 {
        self.sum.rounded + self.sum.lost
    }

    /// The least reading and the greatest, if there is any.
    pub fn range(&self) -> Option<[f64; 2]> {
        (self.weight > 0).then_some([self.least, self.greatest])
    }

    /// Appends its encoding to `bytes`.
    pub fn encode_into(&self, bytes: &mut Vec<u8>) {
        varint::write(bytes, self.weight);
        if self.weight > 0 {
            column::write(bytes, [self.least, self.greatest, self.sum()].into_iter());
        }
    }

    /// Takes what [`encode_into`](Self::encode_into) wrote off the front of `bytes`.
    pub fn decode_from(bytes: &mut &[u8]) -> Result<Self, DecodeError> {
        let weight = varint::read(bytes)?;
        let [least, greatest, sum] = column::read(bytes, if weight > 0 { 3 } else { 0 })?[..] else {
            return Ok(Self::default());
        };
        let is_sound = weight <= EVENTS_MAX
            && [least, greatest].into_iter().all(is_reading)
            && least <= greatest
            && sum.abs() <= 2.0 * READING_MAX * weight as f64;
        require(is_sound, "its readings are out of range")?;
        Ok(Self { weight, sum: Total { rounded: sum, lost: 0.0 }, least, greatest })
    }
}

impl Default for Moments {
    fn default() -> Self {
        Self { weight: 0, sum: Total::default(), least: f64::INFINITY, greatest: f64::NEG_INFINITY }
    }
}

/// A sum that keeps what each addition rounds away.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Total {
    rounded: f64,
    lost: f64,
}

impl Total {
    #[inline]
    fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let taken = sum - self.rounded;
        self.lost += (self.rounded - (sum - taken)) + (term - taken);
        self.rounded = sum;
    }
}
