//! Self-join sizes from the AMS sketch, beside sample-count and naive sampling at equal size.
//!
//! The methods and data sets are those of Alon, Gibbons, Matias and Szegedy, "Tracking Join and Self-Join
//! Sizes in Limited Storage". Fails if the sketch's intervals hold the truth too seldom.

mod data;
mod trial;

use std::process::ExitCode;

use quadrat_summaries::AmsParams;
use quadrat_tests::baselines::{naive_sampling, sample_count};

use crate::trial::{SEEDS, SketchTrial, run_baseline, run_sketch};

/// Counters, sampled positions or sampled values: the paper counts each as one word.
const SIZES: [u32; 3] = [256, 1024, AmsParams::DEFAULT_WIDTH];
/// In percent: 95, less two standard errors of a trial with this many seeds.
const COVERAGE_MIN: f64 = 92.0;

fn main() -> ExitCode {
    println!("{SEEDS} seeds. Errors (median / 95th percentile) and interval widths are in % of the truth.");
    let mut exit_code = ExitCode::SUCCESS;
    for data in data::data_sets() {
        println!("\n{}: {} values, self-join size {}", data.name, data.values.len(), data.self_join_size);
        println!(
            " size            AMS    sample-count   naive sampling  coverage  interval   bytes  ns/insert"
        );
        for size in SIZES {
            let SketchTrial { errors, coverage, interval_width, encoded_bytes, insert_nanos } =
                run_sketch(&data, size);
            let counted = run_baseline(&data, size, sample_count::self_join_size);
            let sampled = run_baseline(&data, size, naive_sampling::self_join_size);
            println!(
                "{size:>5} {errors:>14} {counted:>15} {sampled:>16} {coverage:>8.1}% {interval_width:>9.1} \
                 {encoded_bytes:>7} {insert_nanos:>10.1}"
            );
            if coverage < COVERAGE_MIN {
                eprintln!("{} at width {size}: coverage is under {COVERAGE_MIN}%", data.name);
                exit_code = ExitCode::FAILURE;
            }
        }
    }
    exit_code
}
