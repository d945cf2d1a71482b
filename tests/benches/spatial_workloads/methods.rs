//! The methods compared, each given the same memory.

use quadrat_summaries::dyadic::{Boxes, Params, Rect, Sketch};
use quadrat_summaries::{BBox, JoinBuilder, JoinParams, JoinSummary, Predicate, Side};
use quadrat_tests::baselines::{euler_histogram, geometric_histogram, rect_sampling};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use crate::data::Trial;

/// For each side of the join. An Euler histogram of 32 by 32 cells takes exactly this.
pub const WORDS: usize = 9025;
const WORDS_AN_INSTANCE: usize = 4;
const BYTES_A_WORD: usize = 4;
/// A power of ten, so that the summary's decimal grid keeps every coordinate, and what touches still does.
const UNITS_PER_DEGREE: f64 = 1_000.0;

/// Estimates a trial's overlapping pairs.
pub type Method = fn(&Trial) -> f64;

pub const METHODS: &[(&str, Method)] = &[
    ("join summary", join_summary),
    ("dyadic sketch", dyadic_sketch),
    ("geometric", |it| {
        geometric_histogram::overlap_join_size(&it.left, &it.right, it.workload.domain, WORDS)
    }),
    ("Euler", |it| euler_histogram::overlap_join_size(&it.left, &it.right, it.workload.domain, WORDS)),
    ("sample", sample),
];

fn join_summary(trial: &Trial) -> f64 {
    let params = JoinParams::new(Predicate::Overlap, trial.seed, WORDS * BYTES_A_WORD)
        .expect("a size within the limits");
    let summary_of = |rects: &[Rect<2>], side| {
        let mut builder = JoinBuilder::new(params, side, 2 * trial.seed + side as u64);
        rects.iter().for_each(|&rect| builder.insert(in_degrees(rect)));
        JoinSummary::decode(&builder.finish_encoded(), params, side).expect("its own encoding")
    };
    let (left, right) = (summary_of(&trial.left, Side::Left), summary_of(&trial.right, Side::Right));
    left.pairs(&right).expect("the same parameters").value
}

fn in_degrees(rect: Rect<2>) -> BBox {
    let [(west, east), (south, north)] = rect.sides();
    let edges = [west, south, east, north].map(|edge| f64::from(edge) / UNITS_PER_DEGREE);
    BBox::from_array(edges).expect("a domain that fits on the globe")
}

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
