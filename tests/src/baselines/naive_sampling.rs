//! Naive sampling: the self-join size of a uniform sample, scaled up.
//!
//! From section 2.3 of Alon, Gibbons, Matias and Szegedy, "Tracking Join and Self-Join Sizes in Limited
//! Storage".

use rand::Rng;
use rand::seq::IndexedRandom;

use super::exact;

/// An unbiased estimate from `size` values, drawn without replacement.
///
/// # Panics
///
/// Unless `size` is from 2 to the number of values.
pub fn self_join_size(values: &[u32], size: usize, rng: &mut impl Rng) -> f64 {
    assert!((2..=values.len()).contains(&size), "cannot sample pairs with {size} of {} values", values.len());
    let sample: Vec<_> = values.sample(rng, size).copied().collect();
    let (n, s) = (values.len() as f64, size as f64);
    // Each value's pair with itself is known. Only the other pairs are scaled, by their chance of being seen.
    n + (exact::self_join_size(&sample) - s) * (n * (n - 1.0)) / (s * (s - 1.0))
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    const VALUES: [u32; 10] = [1, 2, 1, 3, 1, 2, 4, 1, 5, 1];
    const TRUTH: f64 = 25.0 + 4.0 + 3.0;

    #[test]
    fn a_sample_of_everything_is_exact() {
        assert_eq!(self_join_size(&VALUES, VALUES.len(), &mut ChaCha8Rng::seed_from_u64(1)), TRUTH);
    }

    #[test]
    fn small_samples_are_right_on_average() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mean = (0..10_000).map(|_| self_join_size(&VALUES, 4, &mut rng)).sum::<f64>() / 10_000.0;
        assert!((mean / TRUTH - 1.0).abs() < 0.02, "{mean}");
    }
}
