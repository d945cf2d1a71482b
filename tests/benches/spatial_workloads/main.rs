//! Joins of rectangles from the product's summary and the dyadic sketch, beside baselines of equal size.
//!
//! The workloads and histograms are those of Das, Gehrke and Riedewald, "Approximation Techniques for Spatial
//! Data".

#[path = "../shared/clock.rs"]
mod clock;
mod data;
mod methods;

use quadrat_tests::baselines::exact;

use crate::data::{Trial, Workload};
use crate::methods::{METHODS, Method, WORDS};

/// Odd, so that the median is one of the trials.
const SEEDS: u64 = 9;
const ZIPFS: [f64; 2] = [0.0, 1.0];
const DOMAINS_AND_RECTS: [(u32, usize); 2] = [(1024, 30_000), (16_384, 30_000)];

fn main() {
    println!("{WORDS} words a side. Medians of {SEEDS} seeds: error in % of the truth (ns a rectangle).");
    print!("zipf  domain   rects     pairs");
    METHODS.iter().for_each(|(name, _)| print!("{name:>18}"));
    println!();
    for zipf in ZIPFS {
        for (domain, rects) in DOMAINS_AND_RECTS {
            print_row(Workload { zipf, domain, rects });
        }
    }
}

fn print_row(workload: Workload) {
    let trials: Vec<_> = (0..SEEDS).map(|seed| workload.draw(seed)).collect();
    let truths: Vec<_> = trials.iter().map(|it| exact::overlap_join_size(&it.left, &it.right)).collect();
    let Workload { zipf, domain, rects } = workload;
    print!("{zipf:>4} {domain:>7} {rects:>7} {:>9.2e}", median(truths.clone()));
    for &(_, method) in METHODS {
        let (errors, nanos) = trials.iter().zip(&truths).map(|(it, &truth)| run(method, it, truth)).unzip();
        print!("{:>18}", format!("{:.2} ({:.0})", median(errors), median(nanos)));
    }
    println!();
}

/// The error in percent of the truth, and the nanoseconds of CPU time that a rectangle took.
fn run(method: Method, trial: &Trial, truth: f64) -> (f64, f64) {
    let start = clock::now();
    let estimate = method(trial);
    let nanos = (clock::now() - start).as_nanos() as f64 / (trial.left.len() + trial.right.len()) as f64;
    (100.0 * (estimate - truth).abs() / truth, nanos)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values[values.len() / 2]
}
