//! Intervals that stay honest on few samples and on heavy tails.
//!
//! A sample cannot show the tail that it has missed, and the usual interval fails when it has. So each bound here adds
//! one more draw that went the worst way, as the exact interval for a Poisson count does. That draw is as extreme as
//! the [`Tails`](super::Tails) of all the readings allow. The sum is then taken to be gamma rather than normal.

mod cumulants;
mod evidence;
mod quantile;

pub use evidence::Evidence;
pub use quantile::SampledQuantiles;

use crate::{Basis, Estimate};
use cumulants::Cumulants;

const CONFIDENCE: Basis = Basis::Probable { confidence: 0.95 };
/// The search for a bound stops within this share of its distance from the estimate.
const RESOLUTION: f64 = 1e-4;

/// The worst that one more draw could have brought.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Unseen {
    /// What it would stand for: the sample's threshold, or all that can have been missed if that is less.
    pub weight: f64,
    /// The lowest and the highest average that so much weight can have.
    pub averages: [f64; 2],
}

/// Estimates about readings, less their deletions, from samples of both.
///
/// **Guarantee.** The intervals aim at 95%, and err on the wide side. No theorem covers them exactly; they are tested
/// on skewed values, on few samples and on strata of very different sizes. With nothing unseen they are exact.
///
/// ```
/// use quadrat_summaries::readings::{Evidence, Inference, Unseen};
///
/// // One reading in 100 was drawn, and none is outside 0 to 50.
/// let mut inserted = Evidence::default();
/// (0..400).for_each(|i| inserted.insert(f64::from(i % 21), 1, 100.0));
/// let unseen = [Unseen { weight: 100.0, averages: [0.0, 50.0] }, Unseen::default()];
///
/// let inference = Inference { evidence: [inserted, Evidence::default()], unseen };
/// let average = inference.average([0.0, 50.0]).expect("there are readings");
/// assert!(average.holds(10.0) && average.upper - average.lower < 1.5);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Inference {
    /// What the samples say: first of the readings, then of their deletions.
    pub evidence: [Evidence; 2],
    /// What the samples may have missed: first of the readings, then of their deletions.
    pub unseen: [Unseen; 2],
}

impl Inference {
    /// The average, which is known to lie in `range`. `None` if no reading seems to be left.
    pub fn average(&self, range @ [least, greatest]: [f64; 2]) -> Option<Estimate> {
        let weight = Some(self.weight()).filter(|&weight| weight > 0.0)?;
        let value = (self.above(0.0).mean / weight).max(least).min(greatest);
        if self.is_exact() || least == greatest {
            return Some(Estimate::exact(value));
        }
        // The average may be a level as long as the distances above that level may add up to 0.
        let [lower, upper] = [0, 1].map(|side| {
            let sign = if side == 0 { -1.0 } else { 1.0 };
            furthest(value, range[side], |level| self.bound(level, sign) * sign >= 0.0)
        });
        Some(Estimate { value, lower, upper, basis: CONFIDENCE })
    }

    /// The sum of each reading times its weight.
    pub fn sum(&self) -> Estimate {
        let value = self.above(0.0).mean;
        if self.is_exact() {
            return Estimate::exact(value);
        }
        let (lower, upper) = (self.bound(0.0, -1.0).min(value), self.bound(0.0, 1.0).max(value));
        Estimate { value, lower, upper, basis: CONFIDENCE }
    }

    /// The estimated weight of the readings that are left.
    pub fn weight(&self) -> f64 {
        self.layer(0).weight() - self.layer(1).weight()
    }

    /// Whether every reading was seen.
    pub fn is_exact(&self) -> bool {
        self.unseen.iter().all(|unseen| unseen.weight == 0.0)
    }

    /// Where nothing can have been missed, a reading stands for itself alone, whatever its chance was.
    fn layer(&self, index: usize) -> Evidence {
        if self.unseen[index].weight == 0.0 { self.evidence[index].complete() } else { self.evidence[index] }
    }

    fn above(&self, level: f64) -> Cumulants {
        self.layer(0).above(level) + -self.layer(1).above(level)
    }

    /// The upper bound of the distances above `level`, or with a `sign` of -1 the lower.
    fn bound(&self, level: f64, sign: f64) -> f64 {
        let pulls = self.unseen.iter().zip([sign, -sign]).flat_map(|(unseen, sign)| {
            unseen.averages.map(|average| sign * unseen.weight * (average - level))
        });
        sign * (self.above(level).times(sign) + Cumulants::exponential(pulls.fold(0.0, f64::max))).upper()
    }
}

/// The number between `from` and `limit` at which `is_possible` ends, rounded away from `from`.
fn furthest(from: f64, limit: f64, is_possible: impl Fn(f64) -> bool) -> f64 {
    let (mut inside, mut outside) = (from, limit);
    if is_possible(limit) {
        return limit;
    }
    loop {
        let middle = inside.midpoint(outside);
        if (outside - inside).abs() <= RESOLUTION * (outside - from).abs()
            || [inside, outside].contains(&middle)
        {
            return outside;
        }
        *(if is_possible(middle) { &mut inside } else { &mut outside }) = middle;
    }
}
