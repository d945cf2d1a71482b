//! An uncertain sum, by its first three cumulants.

use std::ops::{Add, Neg};

/// The normal distribution's 97.5% point.
const Z: f64 = 1.959_964;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Cumulants {
    pub mean: f64,
    pub variance: f64,
    /// The third cumulant.
    pub skew: f64,
}

impl Cumulants {
    /// The weight that a sampled event stands for beside its own. It is the gap to the next one drawn, which is
    /// nearly exponential, and vanishes as the event's chance nears 1.
    #[inline]
    pub fn of_others(weight: u64, stands_for: f64) -> Self {
        let others = stands_for - weight as f64;
        Self { mean: others, variance: stands_for * others, skew: 2.0 * stands_for * others * others }
    }

    pub fn exactly(mean: f64) -> Self {
        Self { mean, ..Self::default() }
    }

    pub fn exponential(mean: f64) -> Self {
        Self { mean: 1.0, variance: 1.0, skew: 2.0 }.times(mean)
    }

    pub fn times(self, factor: f64) -> Self {
        let square = factor * factor;
        Self { mean: self.mean * factor, variance: self.variance * square, skew: self.skew * square * factor }
    }

    /// What the sum exceeds once in 40 times, as a gamma distribution of the same cumulants does by Wilson and
    /// Hilferty's rule.
    pub fn upper(self) -> f64 {
        let deviation = self.variance.sqrt();
        if deviation == 0.0 {
            return self.mean;
        }
        // No sum of exponentials is more skewed than one of them.
        let skewness = (self.skew / self.variance / deviation).clamp(-2.0, 2.0);
        let lift = Z / 6.0 - skewness / 36.0;
        let rise = skewness * lift;
        self.mean + deviation * 2.0 * lift * (3.0 + rise * (3.0 + rise))
    }
}

/// Of two independent sums.
impl Add for Cumulants {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            mean: self.mean + other.mean,
            variance: self.variance + other.variance,
            skew: self.skew + other.skew,
        }
    }
}

impl Neg for Cumulants {
    type Output = Self;

    fn neg(self) -> Self {
        self.times(-1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn upper_points_are_those_of_the_tables() {
        let one = Cumulants::exponential(1.0);
        let ten = (1..10).fold(one, |sum, _| sum + one);
        for (spread, point) in
            [(one, 3.689), (-one, -0.025), (ten, 17.085), (-ten, -4.795), (one + -one, 2.772)]
        {
            assert!((spread.upper() - point).abs() < 0.025, "{spread:?} gives {}", spread.upper());
        }
    }
}
