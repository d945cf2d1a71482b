//! Each method's workload error, over several seeds, as one setting after another leaves the paper's default.

use std::collections::BTreeMap;

use quadrat_summaries::venn::{Calibrated, Implications, Question, Sample};
use quadrat_tests::baselines::moving_objects::{Histogram, RandomSample};
use rand::SeedableRng;

use crate::clock;
use crate::flights::{Flights, Rng, SPEED_MAX};
use crate::workload::{PAPER, Settings, Workload, counts, error, questions};

const SEEDS: u64 = 9;
const METHODS: [&str; 6] =
    ["Paper's sample", "Calibrated", "Within bounds", "Random sample", "Histogram", "Sample of 10,000"];

/// Every figure's value for each seed.
#[derive(Default)]
struct Figures(BTreeMap<&'static str, Vec<f64>>);

impl Figures {
    fn add(&mut self, name: &'static str, value: f64) {
        self.0.entry(name).or_default().push(value);
    }

    /// Notes the milliseconds that each of `count` things takes.
    fn time<T>(&mut self, name: &'static str, count: usize, work: impl FnOnce() -> T) -> T {
        let (start, result) = (clock::now(), work());
        self.add(name, 1e3 * (clock::now() - start).as_secs_f64() / count as f64);
        result
    }

    /// The least, the median and the greatest.
    fn spread(&self, name: &str) -> [f64; 3] {
        let mut values = self.0[name].clone();
        values.sort_by(f64::total_cmp);
        [0, values.len() / 2, values.len() - 1].map(|rank| values[rank])
    }
}

pub fn run() {
    let cases = [
        ("Default", PAPER),
        ("50 pivots", Settings { pivots: 50, ..PAPER }),
        ("300 pivots", Settings { pivots: 300, ..PAPER }),
        ("10 clusters", Settings { clusters: 10, ..PAPER }),
        ("Side 0.01", Settings { side: 0.01, ..PAPER }),
        ("Side 0.09", Settings { side: 0.09, ..PAPER }),
        ("20 timestamps ahead", Settings { horizon: 20.0, ..PAPER }),
        ("Shifts twice as far", Settings { shift: [0.2, 0.06], ..PAPER }),
    ];
    let all = cases.iter().enumerate().map(|(index, &(name, settings))| {
        let mut figures = Figures::default();
        // Bounds take most of the time, so only the default has the paper's thousand queries.
        (0..SEEDS).for_each(|seed| trial(settings, if index == 0 { 1_000 } else { 100 }, seed, &mut figures));
        let cells =
            METHODS.map(|method| figures.spread(method)).map(|[_, mid, max]| format!("{mid:.1} ({max:.1})"));
        println!("| {name} | {} |", cells.join(" | "));
        figures
    });
    println!("Workload error in %: the median (and worst) of {SEEDS} seeds\n\n| | {} |", METHODS.join(" | "));
    let default = all.collect::<Vec<_>>().swap_remove(0);
    println!("\nThe default: least, median and greatest\n");
    for name in default.0.keys() {
        println!("{name:<40} {:.4?}", default.spread(name));
    }
}

fn trial(settings: Settings, queries: usize, seed: u64, figures: &mut Figures) {
    let rng = &mut Rng::seed_from_u64(seed);
    let flights = Flights::new(rng);
    let (workload, movers) = (Workload::new(settings, queries, &flights, rng), &flights.movers);
    let (pivots, asked) = (questions(&workload.pivots), questions(&workload.queries));
    let (pivot_counts, truths) = (counts(&workload.pivots, movers), counts(&workload.queries, movers));

    let sample = figures.time("ms to build the paper's sample", 1, || Sample::new(&pivots, [SPEED_MAX; 2]));
    let mut sample = sample.expect("no two pivots share an east edge");
    let mut signatures = BTreeMap::new();
    for signature in movers.iter().map(|mover| workload.signature(mover)) {
        sample.update(&[], &signature);
        *signatures.entry(signature).or_insert(0) += 1;
    }
    figures.add("Distinct signatures", signatures.len() as f64);
    figures.time("ms to reweigh the paper's sample", 1, || sample.reweigh());
    let paper: Vec<_> = figures.time("ms a query, paper's sample", queries, || {
        asked.iter().map(|one| sample.estimate(one)).collect()
    });

    let mut calibrated =
        figures.time("ms to build calibrated", 1, || Calibrated::new(&pivots, [SPEED_MAX; 2], seed));
    figures.time("ms to calibrate", 1, || calibrated.calibrate(&pivot_counts));
    let estimates: Vec<_> = figures.time("ms a query, calibrated", queries, || {
        asked.iter().map(|one| calibrated.estimate(one)).collect()
    });
    let covered = asked.iter().filter(|one| calibrated.covers(one)).count();
    figures.add("Covered, %", 100.0 * covered as f64 / queries as f64);

    assert_eq!(error(&pivot_counts, pivots.iter().map(|one| sample.estimate(one))), 0.0, "seed {seed}");
    assert_eq!(error(&pivot_counts, pivots.iter().map(|one| calibrated.estimate(one))), 0.0, "seed {seed}");
    // A pivot itself is looked up. An instant later, the weights have to answer.
    let fitted =
        pivots.iter().map(|one| calibrated.estimate(&Question { ahead: one.ahead + 1e-9, ..one.clone() }));
    figures.add("Calibrated weights' error on pivots, %", error(&pivot_counts, fitted));

    let ranges: Vec<_> = figures.time("ms a query, bounds", queries, || {
        asked.iter().map(|one| bounds(&pivots, one, &signatures)).collect()
    });
    assert!(
        ranges.iter().zip(&truths).all(|([low, high], truth)| low <= truth && truth <= high),
        "seed {seed}"
    );
    for (name, end) in [("Lower bound, median share of truth", 0), ("Upper bound, median share of truth", 1)]
    {
        let mut shares: Vec<_> = ranges
            .iter()
            .zip(&truths)
            .map(|(range, &truth)| range[end] as f64 / truth.max(1) as f64)
            .collect();
        figures.add(name, *shares.select_nth_unstable_by(queries / 2, f64::total_cmp).1);
    }
    let served =
        estimates.iter().zip(&ranges).map(|(value, &[low, high])| value.clamp(low as f64, high as f64));

    // The paper gives its rivals 1.2 objects, or 5.6 buckets, for each pivot.
    let [small, large] = [settings.pivots * 6 / 5, 10_000].map(|size| {
        let random = RandomSample::new(movers, size, rng);
        error(&truths, workload.queries.iter().map(|query| random.estimate(query)))
    });
    let histograms = [1, 2, 3].map(|speeds| {
        let histogram = Histogram::new(movers, settings.pivots * 28 / 5, speeds);
        error(&truths, workload.queries.iter().map(|query| histogram.estimate(query)))
    });
    let histogram = histograms.into_iter().fold(f64::MAX, f64::min);
    let errors = [
        error(&truths, paper),
        error(&truths, estimates.clone()),
        error(&truths, served),
        small,
        histogram,
        large,
    ];
    METHODS.into_iter().zip(errors).for_each(|(method, error)| figures.add(method, error));
}

/// The objects that certainly satisfy `question`, and those that may.
fn bounds(pivots: &[Question], question: &Question, signatures: &BTreeMap<Vec<u16>, u64>) -> [u64; 2] {
    let implications = Implications::new(pivots, [SPEED_MAX; 2], question);
    signatures.iter().fold([0; 2], |[low, high], (signature, count)| match implications.of(signature) {
        Some(true) => [low + count, high + count],
        None => [low, high + count],
        Some(false) => [low, high],
    })
}
