//! The product's spatial joins against exact answers: error, coverage and cost.
//!
//! With a folder as its argument, it also joins the public data sets there. Fails if the 95% intervals hold the
//! truth too seldom.

mod case;
#[path = "../shared/clock.rs"]
mod clock;
mod generated;
mod public;

use std::error::Error;
use std::path::Path;

use quadrat_summaries::{BBox, JoinBuilder, JoinParams, JoinSummary, Side};

use case::Case;

const SEEDS: u64 = 100;
const SIZE: usize = 128_000;
/// In percent.
const COVERAGE_MIN: u64 = 90;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let mut cases = generated::cases()?;
    if let Some(folder) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        cases.extend(public::cases(Path::new(&folder))?);
    }
    println!("{SEEDS} seeds at {SIZE} bytes. Error and interval are medians, in % of the pairs.");
    println!(
        "{:<34} {:>9} {:>9} {:>12}   error  interval  coverage  ns/left  ns/right",
        "", "left", "right", "pairs"
    );
    let mut short = Vec::new();
    for case in &cases {
        if run(case)? < COVERAGE_MIN {
            short.push(case.name);
        }
    }
    if short.is_empty() {
        Ok(())
    } else {
        Err(format!("coverage is under {COVERAGE_MIN}%: {short:?}").into())
    }
}

/// Prints a row, and returns its coverage.
fn run(case: &Case) -> Result<u64> {
    let truth = case.pairs() as f64;
    let (mut errors, mut widths, mut held) = (Vec::new(), Vec::new(), 0);
    let (mut left_nanos, mut right_nanos) = (Vec::new(), Vec::new());
    for seed in 0..SEEDS {
        let params = JoinParams::new(case.predicate, seed, SIZE)?;
        let left = ship(&case.left, params, Side::Left, &mut left_nanos)?;
        let estimate = left.pairs(&ship(&case.right, params, Side::Right, &mut right_nanos)?)?;
        errors.push(100.0 * (estimate.value - truth).abs() / truth);
        widths.push(100.0 * (estimate.upper - estimate.lower) / truth);
        held += u64::from(estimate.holds(truth));
    }
    let [error, width, left_nanos, right_nanos] = [errors, widths, left_nanos, right_nanos].map(median);
    let (name, left, right, coverage) = (case.name, case.left.len(), case.right.len(), 100 * held / SEEDS);
    println!(
        "{name:<34} {left:>9} {right:>9} {truth:>12} {error:>7.2} {width:>9.1} {coverage:>8}% {left_nanos:>8.0} {right_nanos:>9.0}"
    );
    Ok(coverage)
}

/// One side as a coordinator would get it. Notes the CPU time an event, compressing and encoding included.
fn ship(shapes: &[BBox], params: JoinParams, side: Side, nanos: &mut Vec<f64>) -> Result<JoinSummary> {
    let started = clock::now();
    let mut builder = JoinBuilder::new(params, side, 2 * params.seed() + side as u64);
    shapes.iter().for_each(|&shape| builder.insert(shape));
    let bytes = builder.finish_encoded();
    nanos.push((clock::now() - started).as_nanos() as f64 / shapes.len() as f64);
    if bytes.len() > SIZE {
        return Err(format!("a summary takes {} bytes", bytes.len()).into());
    }
    Ok(JoinSummary::decode(&bytes, params, side)?)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
