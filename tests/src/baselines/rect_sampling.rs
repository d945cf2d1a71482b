//! A plain sample of rectangles: the join of a uniform sample of each side, scaled up.

use quadrat_summaries::dyadic::Rect;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::exact;

const WORDS_A_RECT: usize = 4;

/// An unbiased estimate of the overlapping pairs, from samples of at most `words` each, drawn without
/// replacement. It is 0 if either sample is empty.
pub fn overlap_join_size(left: &[Rect<2>], right: &[Rect<2>], words: usize, rng: &mut impl Rng) -> f64 {
    let mut draw = |rects: &[Rect<2>]| {
        let sample: Vec<_> = rects.sample(rng, words / WORDS_A_RECT).copied().collect();
        (rects.len() as f64 / sample.len().max(1) as f64, sample)
    };
    let ((left_scale, left), (right_scale, right)) = (draw(left), draw(right));
    exact::overlap_join_size(&left, &right) * left_scale * right_scale
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    /// Each of a chain of ten squares touches itself and its neighbours.
    const TRUTH: f64 = 10.0 + 2.0 * 9.0;

    fn estimate(words: usize, rng: &mut ChaCha8Rng) -> f64 {
        let chain: Vec<_> = (0..10).map(|at| Rect::new([at; 2], [at + 1; 2]).unwrap()).collect();
        overlap_join_size(&chain, &chain, words, rng)
    }

    #[test]
    fn a_sample_of_everything_is_exact() {
        assert_eq!(estimate(1000, &mut ChaCha8Rng::seed_from_u64(1)), TRUTH);
    }

    #[test]
    fn small_samples_are_right_on_average() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mean = (0..4000).map(|_| estimate(16, &mut rng)).sum::<f64>() / 4000.0;
        assert!((mean / TRUTH - 1.0).abs() < 0.02, "{mean}");
    }
}
