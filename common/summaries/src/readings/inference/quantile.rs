//! Quantiles from a sample, by asking of each reading whether enough weight may lie below it.

use super::CONFIDENCE;
use super::cumulants::Cumulants;
use crate::Estimate;
use crate::readings::{Sampled, is_reading};

/// The quantiles of readings, less their deletions, from samples of both. Its guarantee is an
/// [`Inference`](super::Inference)'s, and each quantile takes time in proportion to the sample.
#[derive(Debug, Clone)]
pub struct SampledQuantiles {
    /// Each different reading, with the weight at or below it.
    ranks: Vec<(f64, Cumulants)>,
    unseen: [f64; 2],
}

impl SampledQuantiles {
    /// Takes the sampled readings and their deletions, and the [weight](super::Unseen::weight) unseen of each.
    pub fn new<'a>(layers: [impl Iterator<Item = (&'a Sampled, f64)>; 2], unseen: [f64; 2]) -> Self {
        let mut ranks = Vec::new();
        for ((readings, unseen), sign) in layers.into_iter().zip(unseen).zip([1.0, -1.0]) {
            ranks.extend(readings.filter(|&(_, value)| is_reading(value)).map(|(sampled, value)| {
                let weight = sampled.event.weight;
                let others = Cumulants::of_others(
                    weight,
                    if unseen > 0.0 { sampled.stands_for } else { weight as f64 },
                );
                (value, (Cumulants::exactly(weight as f64) + others).times(sign))
            }));
        }
        ranks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut below = Cumulants::default();
        for (_, weight) in &mut ranks {
            below = below + *weight;
            *weight = below;
        }
        ranks.reverse();
        ranks.dedup_by_key(|&mut (value, _)| value);
        ranks.reverse();
        Self { ranks, unseen }
    }

    /// The least reading with `share` of the weight at or below it, which is known to lie in `range`. `None` if no
    /// reading seems to be left.
    pub fn quantile(&self, share: f64, [least, greatest]: [f64; 2]) -> Option<Estimate> {
        let all = self.ranks.last().map(|&(_, all)| all).filter(|all| all.mean > 0.0)?;
        // The weight below, less `share` of all. It reaches 0 at the quantile.
        let excess = |below: Cumulants| {
            let above = Cumulants {
                mean: all.mean - below.mean,
                variance: (all.variance - below.variance).max(0.0),
                skew: all.skew - below.skew,
            };
            below.times(1.0 - share) + above.times(-share)
        };
        let first = |holds: &dyn Fn(Cumulants) -> bool| {
            self.ranks.iter().find(|&&(_, below)| holds(below)).map_or(greatest, |&(value, _)| value)
        };
        let rank = share * all.mean * (1.0 - 2.0 * f64::EPSILON);
        let value = first(&|below| below.mean >= rank && below.mean > 0.0);
        let [inserted, deleted] = self.unseen;
        if inserted == 0.0 && deleted == 0.0 {
            return Some(Estimate::exact(value));
        }
        let rise = Cumulants::exponential((inserted * (1.0 - share)).max(deleted * share));
        let fall = Cumulants::exponential((inserted * share).max(deleted * (1.0 - share)));
        let may_reach = |below| (excess(below) + rise).upper() >= 0.0;
        let lower = if may_reach(Cumulants::default()) { least } else { first(&may_reach) };
        let upper = first(&|below| (-excess(below) + fall).upper() < 0.0);
        Some(Estimate { value, lower: lower.min(value), upper: upper.max(value), basis: CONFIDENCE })
    }
}
