//! The inner product of two sketched vectors, with a 95% interval.
//!
//! The rows' product is the true one plus noise. Items `i` and `j` share a bucket with probability
//! `1 / width`, and then add a jump of `x[i] y[j] + x[j] y[i]`, with a random sign. So the noise's variance
//! is the sum of all pairs' squared jumps over the width, and its fourth cumulant is about the same sum of
//! fourth powers. The items are gone, so the counters stand in for them in both sums.
//!
//! Many small jumps add up to normal noise. A few large ones, as among some dozens of equally heavy keys, do
//! not: a normal interval can be narrower than one jump that is likelier than 5%. So the interval grows by
//! part of a typical jump, but never past Chebyshev's bound, which holds for noise of any shape.

use crate::{Basis, Estimate};

const CONFIDENCE: f64 = 0.95;
/// Normal noise stays within this many standard deviations with probability [`CONFIDENCE`].
const NORMAL_DEVIATIONS: f64 = 1.96;
/// Any noise stays within this many: `1 / sqrt(1 - CONFIDENCE)`.
const CHEBYSHEV_DEVIATIONS: f64 = 4.473;
/// The part of a typical jump that is added. Found by simulation; the coverage tests hold it to account.
const JUMP_SHARE: f64 = 0.6;

/// Estimates the product from two rows that share a hash. Each row's magnitudes must add up to within `i64`.
pub(crate) fn inner_product(left: &[i64], right: &[i64]) -> Estimate {
    let mut product = 0;
    let mut squares = JumpPowers::new([1.0, 2.0, 1.0]);
    let mut fourth_powers = JumpPowers::new([1.0, 4.0, 6.0, 4.0, 1.0]);
    for (&x, &y) in left.iter().zip(right).filter(|&counters| counters != (&0, &0)) {
        product += i128::from(x) * i128::from(y);
        squares.push(x as f64, y as f64);
        fourth_powers.push(x as f64, y as f64);
    }

    let value = product as f64;
    // The truth is a whole number, so the fraction would cover nothing.
    let margin = margin(squares.sum, fourth_powers.sum, left.len()).floor();
    let basis = Basis::Probable { confidence: CONFIDENCE };
    Estimate { value, lower: value - margin, upper: value + margin, basis }
}

/// Half the interval's width, from the sums of the jumps' squares and fourth powers.
fn margin(squares: f64, fourth_powers: f64, width: usize) -> f64 {
    if squares <= 0.0 {
        return 0.0;
    }
    let deviation = (squares / width as f64).sqrt();
    let typical_jump = (fourth_powers.max(0.0) / squares).sqrt();
    (NORMAL_DEVIATIONS * deviation + JUMP_SHARE * typical_jump).min(CHEBYSHEV_DEVIATIONS * deviation)
}

/// The sum over all pairs `i < j` of `(x[i] y[j] + x[j] y[i])^k`, where `k` is `TERMS - 1`, in one pass.
///
/// Each counter is paired with those before it through the binomial expansion. Multiplying whole sums and
/// taking away the pairs `i = j` would be shorter, but loses every digit when one counter dwarfs the rest.
struct JumpPowers<const TERMS: usize> {
    binomials: [f64; TERMS],
    /// At `r`, the sum of `x^r y^(k - r)` so far.
    earlier: [f64; TERMS],
    sum: f64,
}

impl<const TERMS: usize> JumpPowers<TERMS> {
    fn new(binomials: [f64; TERMS]) -> Self {
        Self { binomials, earlier: [0.0; TERMS], sum: 0.0 }
    }

    fn push(&mut self, x: f64, y: f64) {
        let k = TERMS - 1;
        // Not `powi`, whose rounding may differ between platforms.
        let power = |base: f64, exponent: usize| std::iter::repeat_n(base, exponent).product::<f64>();
        let terms: [f64; TERMS] = std::array::from_fn(|r| power(x, r) * power(y, k - r));
        self.sum += (0..TERMS).map(|r| self.binomials[r] * self.earlier[r] * terms[k - r]).sum::<f64>();
        self.earlier.iter_mut().zip(terms).for_each(|(earlier, term)| *earlier += term);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_pass_agrees_with_listing_the_pairs() {
        let counters = [(3.0, -1.0), (0.0, 4.0), (-2.0, -5.0), (7.0, 0.0), (1.0, 1.0)];
        let mut fourth_powers = JumpPowers::new([1.0, 4.0, 6.0, 4.0, 1.0]);
        let mut expected = 0.0;
        for (j, &(x, y)) in counters.iter().enumerate() {
            fourth_powers.push(x, y);
            let jumps = counters[..j].iter().map(|(earlier_x, earlier_y)| earlier_x * y + x * earlier_y);
            expected += jumps.map(|jump| jump * jump * jump * jump).sum::<f64>();
        }
        assert_eq!(fourth_powers.sum, expected);
    }

    #[test]
    fn a_huge_counter_does_not_hide_the_noise_from_a_small_one() {
        let mut row = [0; 64];
        (row[0], row[1]) = (1 << 40, 1);
        let estimate = inner_product(&row, &row);
        let jump = (1u64 << 41) as f64;
        let deviations = (estimate.upper - estimate.value) / (jump / 8.0);
        assert!((deviations - CHEBYSHEV_DEVIATIONS).abs() < 0.01, "{estimate:?}");
    }
}
