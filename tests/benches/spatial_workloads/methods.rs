//! The methods compared, each given the same memory.

use quadrat_summaries::dyadic::{Boxes, Params, Rect, Sketch};
use quadrat_tests::baselines::{euler_histogram, geometric_histogram, rect_sampling};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use crate::data::Trial;

/// For each side of the join. An Euler histogram of 32 by 32 cells takes exactly this.
pub const WORDS: usize = 9025;
const WORDS_AN_INSTANCE: usize = 4;

/// Estimates a trial's overlapping pairs.
pub type Method = fn(&Trial) -> f64;

pub const METHODS: &[(&str, Method)] = &[
    ("dyadic sketch", dyadic_sketch),
    ("geometric", |it| {
        geometric_histogram::overlap_join_size(&it.left, &it.right, it.workload.domain, WORDS)
    }),
    ("Euler", |it| euler_histogram::overlap_join_size(&it.left, &it.right, it.workload.domain, WORDS)),
    ("sample", sample),
];

fn dyadic_sketch(trial: &Trial) -> f64 {
    let level_cap = (trial.workload.mean_side() / 2).ilog2();
    let instances = (WORDS / WORDS_AN_INSTANCE) as u32;
    let params = Params::new(trial.seed, instances, level_cap).expect("parameters within the limits");
    let sketch_of = |rects: &[Rect<2>]| {
        let mut sketch = Sketch::<Boxes<2>>::new(params);
        rects.iter().try_for_each(|&rect| sketch.insert(rect)).expect("sides that suit the cap");
        sketch
    };
    sketch_of(&trial.left).join_size(&sketch_of(&trial.right)).expect("the same parameters").value
}

fn sample(trial: &Trial) -> f64 {
    let rng = &mut ChaCha8Rng::seed_from_u64(trial.seed);
    rect_sampling::overlap_join_size(&trial.left, &trial.right, WORDS, rng)
}
