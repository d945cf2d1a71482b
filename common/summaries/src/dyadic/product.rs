//! From two sketches' counters to a number of pairs, and how noisy it is.

use super::Role;
use crate::{Basis, Estimate};

const CONFIDENCE: f64 = 0.95;
/// Normal noise stays within this many standard deviations with probability [`CONFIDENCE`].
const NORMAL_DEVIATIONS: f64 = 1.96;
/// In many dimensions a few large instances carry the mean, and a sketch that lacks some looks calmer than it
/// is. So the interval allows for this many more of them. The coverage tests hold the number to account.
const MISSED_OUTLIERS: f64 = 2.0;

/// The mean of the instances' estimates, with a 95% interval from their spread.
///
/// Rows pair up in opposite orders, so that on every axis one side's body meets the other's ends.
pub(super) fn pairs<R: Role>(ours: &[i64], theirs: &[i64]) -> Estimate {
    let instances = ours.len() / R::ROWS;
    let mut estimates = vec![0.0; instances];
    for (our_row, their_row) in ours.chunks_exact(instances).zip(theirs.rchunks_exact(instances)) {
        for ((estimate, &x), &y) in estimates.iter_mut().zip(our_row).zip(their_row) {
            *estimate += x as f64 * y as f64 / f64::from(R::PAIR_WEIGHT);
        }
    }

    let instances = instances as f64;
    let value = estimates.iter().sum::<f64>() / instances;
    let squares = || estimates.iter().map(|estimate| (estimate - value) * (estimate - value));
    let margin = margin(squares().sum(), squares().map(|square| square * square).sum(), instances);
    let basis = Basis::Probable { confidence: CONFIDENCE };
    Estimate { value, lower: value - margin, upper: value + margin, basis }
}

/// Half the interval's width, from the sums of the squares and fourth powers of the instances' deviations.
fn margin(squares: f64, fourth_powers: f64, instances: f64) -> f64 {
    if squares == 0.0 {
        return 0.0;
    }
    let standard_error = (squares / (instances - 1.0) / instances).sqrt();
    let typical_outlier = (fourth_powers / squares).sqrt();
    NORMAL_DEVIATIONS * standard_error + MISSED_OUTLIERS * typical_outlier / instances
}

/// The paper's bound on the variance of one instance's estimate: `3^families - 1` times the product of the
/// sides' self-join sizes. A side's is estimated by its squared counters, averaged over the instances.
pub(super) fn variance_bound<R: Role>(ours: &[i64], theirs: &[i64]) -> f64 {
    let instances = ours.len() / R::ROWS;
    let self_join_size = |counters: &[i64]| {
        counters.iter().map(|&x| x as f64 * x as f64).sum::<f64>()
            / instances as f64
            / f64::from(R::PAIR_WEIGHT)
    };
    // Not `powi`, whose rounding may differ between platforms.
    let kurtosis_max: f64 = std::iter::repeat_n(3.0, R::FAMILIES).product();
    (kurtosis_max - 1.0) * self_join_size(ours) * self_join_size(theirs)
}
