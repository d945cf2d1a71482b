//! Sample-count: pick positions at random, and count how often each one's value occurs from there on.
//!
//! From section 2.1 of Alon, Gibbons, Matias and Szegedy, "Tracking Join and Self-Join Sizes in Limited
//! Storage". The paper takes a median of the means of groups. This is the case of one group, which is
//! unbiased, and matches the AMS sketch's one row.

use std::collections::HashMap;

use rand::{Rng, RngExt};

/// An unbiased estimate from `size` positions, drawn with replacement.
///
/// # Panics
///
/// If there are no values, or `size` is 0.
pub fn self_join_size(values: &[u32], size: usize, rng: &mut impl Rng) -> f64 {
    assert!(size > 0 && !values.is_empty(), "cannot sample {size} of {} values", values.len());
    estimate_from(values, (0..size).map(|_| rng.random_range(..values.len())).collect())
}

/// A value that occurs `m` times has `r = m, …, 2, 1` occurrences left at its positions, and the odd numbers
/// `2r - 1` add up to `m²`. So the mean of `2r - 1` over all positions is the self-join size over `n`.
fn estimate_from(values: &[u32], mut positions: Vec<usize>) -> f64 {
    positions.sort_unstable();
    let mut occurrences: HashMap<u32, u64> =
        positions.iter().map(|&position| (values[position], 0)).collect();
    let mut counted_from = values.len();
    let mut sum = 0;
    // Going backwards, one count for each sampled value serves all of its positions.
    for &position in positions.iter().rev() {
        for value in &values[position..counted_from] {
            if let Some(count) = occurrences.get_mut(value) {
                *count += 1;
            }
        }
        counted_from = position;
        sum += 2 * occurrences[&values[position]] - 1;
    }
    values.len() as f64 * sum as f64 / positions.len() as f64
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    const VALUES: [u32; 10] = [1, 2, 1, 3, 1, 2, 4, 1, 5, 1];
    const TRUTH: f64 = 25.0 + 4.0 + 3.0;

    #[test]
    fn sampling_every_position_equally_is_exact() {
        assert_eq!(estimate_from(&VALUES, (0..10).collect()), TRUTH);
        assert_eq!(estimate_from(&VALUES, (0..10).chain(0..10).collect()), TRUTH);
    }

    #[test]
    fn small_samples_are_right_on_average() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mean = (0..10_000).map(|_| self_join_size(&VALUES, 4, &mut rng)).sum::<f64>() / 10_000.0;
        assert!((mean / TRUTH - 1.0).abs() < 0.02, "{mean}");
    }
}
