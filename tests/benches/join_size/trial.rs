//! Runs each method on one data set, at one size, over all seeds.

use std::fmt;
use std::hint::black_box;
use std::time::Instant;

use quadrat_summaries::{AmsParams, AmsSketch};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use crate::data::DataSet;

pub const SEEDS: u64 = 200;

/// A method's errors over the seeds, in percent of the truth.
pub struct Errors {
    median: f64,
    percentile_95: f64,
}

impl Errors {
    fn of(estimates: impl Iterator<Item = f64>, truth: f64) -> Self {
        let errors: Vec<_> = estimates.map(|estimate| 100.0 * (estimate - truth).abs() / truth).collect();
        Self { median: percentile(50, errors.clone()), percentile_95: percentile(95, errors) }
    }
}

impl fmt::Display for Errors {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{:.2} / {:.2}", self.median, self.percentile_95))
    }
}

/// How the sketch did. The last three are medians over the seeds.
pub struct SketchTrial {
    pub errors: Errors,
    /// The percentage of seeds whose interval held the truth.
    pub coverage: f64,
    /// From lower to upper bound, in percent of the truth.
    pub interval_width: f64,
    pub encoded_bytes: f64,
    pub insert_nanos: f64,
}

pub fn run_sketch(data: &DataSet, width: u32) -> SketchTrial {
    let truth = data.self_join_size;
    let (sketches, insert_nanos): (Vec<_>, _) = (0..SEEDS).map(|seed| build(data, seed, width)).unzip();
    let estimates: Vec<_> = sketches.iter().map(AmsSketch::self_join_size).collect();
    let held = estimates.iter().filter(|pairs| pairs.holds(truth)).count();
    let interval_widths = estimates.iter().map(|pairs| 100.0 * (pairs.upper - pairs.lower) / truth);
    SketchTrial {
        errors: Errors::of(estimates.iter().map(|pairs| pairs.value), truth),
        coverage: 100.0 * held as f64 / SEEDS as f64,
        interval_width: percentile(50, interval_widths.collect()),
        encoded_bytes: percentile(50, sketches.iter().map(|sketch| sketch.encode().len() as f64).collect()),
        insert_nanos: percentile(50, insert_nanos),
    }
}

pub fn run_baseline(data: &DataSet, size: u32, method: fn(&[u32], usize, &mut ChaCha8Rng) -> f64) -> Errors {
    let estimate = |seed| method(&data.values, size as usize, &mut ChaCha8Rng::seed_from_u64(seed));
    Errors::of((0..SEEDS).map(estimate), data.self_join_size)
}

/// The sketch, and the nanoseconds that an insert took.
fn build(data: &DataSet, seed: u64, width: u32) -> (AmsSketch, f64) {
    let mut sketch = AmsSketch::new(AmsParams::new(seed, width).expect("a width within the limits"));
    let start = Instant::now();
    data.keys.iter().for_each(|&key| sketch.insert(key));
    (black_box(sketch), start.elapsed().as_nanos() as f64 / data.keys.len() as f64)
}

/// By nearest rank.
fn percentile(percent: usize, mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values[(values.len() * percent).div_ceil(100) - 1]
}
