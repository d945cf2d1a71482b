//! Synthetic rectangles, after section 7.1 of the paper.

use quadrat_summaries::dyadic::Rect;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

#[derive(Clone, Copy)]
pub struct Workload {
    /// The skew of the rectangles' lower ends, on each axis. 0 is uniform.
    pub zipf: f64,
    /// Coordinates are below this.
    pub domain: u32,
    /// On each side of the join.
    pub rects: usize,
}

/// One draw of a workload.
pub struct Trial {
    pub workload: Workload,
    /// For the methods that need one.
    pub seed: u64,
    pub left: Vec<Rect<2>>,
    pub right: Vec<Rect<2>>,
}

impl Workload {
    pub fn mean_side(self) -> u32 {
        self.domain.isqrt()
    }

    pub fn draw(self, seed: u64) -> Trial {
        // Apart from the methods' seed, so that no sample repeats the draws that made its data.
        let mut rng = ChaCha8Rng::seed_from_u64(!seed);
        let side_max = 2 * self.mean_side() - 1;
        let weights = (1..=self.domain - side_max).map(|rank| f64::from(rank).powf(-self.zipf));
        let lower_ends = WeightedIndex::new(weights).expect("positive weights");
        let mut rect = |_| {
            let low = [(); 2].map(|()| rng.sample(&lower_ends) as u32);
            Rect::new(low, low.map(|low| low + rng.random_range(..side_max))).expect("ends in order")
        };
        let [left, right] = [(); 2].map(|()| (0..self.rects).map(&mut rect).collect());
        Trial { workload: self, seed, left, right }
    }
}
