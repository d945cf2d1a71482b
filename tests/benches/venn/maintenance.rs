//! Error and messages as time passes, with the paper's sample reweighed at its threshold.

use quadrat_summaries::venn::{Calibrated, Sample};
use rand::SeedableRng;

use crate::flights::{Flights, Rng, SPEED_MAX};
use crate::workload::{PAPER, Workload, counts, error, questions};

const TICKS: usize = 300;
const THRESHOLD: f64 = 0.1;

pub fn run() {
    let rng = &mut Rng::seed_from_u64(0);
    let mut flights = Flights::new(rng);
    let workload = Workload::new(PAPER, 1_000, &flights, rng);
    let (pivots, asked) = (questions(&workload.pivots), questions(&workload.queries));
    let mut sample = Sample::new(&pivots, [SPEED_MAX; 2]).expect("no two pivots share an east edge");
    let mut calibrated = Calibrated::new(&pivots, [SPEED_MAX; 2], 0);
    let mut signatures = vec![Vec::new(); flights.movers.len()];
    let (mut reweighed, mut by_signature, mut by_velocity) = (0, 0, 0);

    println!(
        "\n| Timestamp | Paper's sample | Calibrated | Reweighed | Changes of signature | Of velocity |"
    );
    for tick in 0..=TICKS {
        if tick > 0 {
            by_velocity += flights.tick(rng);
        }
        for (mover, old) in flights.movers.iter().zip(&mut signatures) {
            let new = workload.signature(mover);
            by_signature += usize::from(tick > 0 && new != *old);
            sample.update(old, &new);
            *old = new;
        }
        reweighed += usize::from(sample.maintain(THRESHOLD));
        if tick % 100 == 0 {
            calibrated.calibrate(&counts(&workload.pivots, &flights.movers));
            let truths = counts(&workload.queries, &flights.movers);
            let paper = error(&truths, asked.iter().map(|one| sample.estimate(one)));
            let ours = error(&truths, asked.iter().map(|one| calibrated.estimate(one)));
            println!("| {tick} | {paper:.1} | {ours:.1} | {reweighed} | {by_signature} | {by_velocity} |");
        }
    }
}
