//! Quantile trees and samples against exact answers.
#![allow(clippy::unwrap_used)]

use quadrat_summaries::readings::{
    Event, EventId, Evidence, Moments, QuantileBuilder, QuantileTree, Sample, SampleBuilder,
};
use quadrat_summaries::{Budget, Point};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

const SHARES: [f64; 9] = [0.0, 0.001, 0.1, 0.25, 0.5, 0.75, 0.9, 0.999, 1.0];
const SHAPES: [fn(f64) -> f64; 6] = [
    |u| u,
    |u| (1.0 - u).powf(-1.0 / 1.2),
    |u| ((u - 0.5) * 3.1).tan(),
    |u| (55.0 - 5.0 * (1.0 - u).ln()).round() / 10.0,
    |u| 101_325.0 + u,
    |u| if u < 0.5 { -0.0 } else { 10f64.powf(200.0 * u - 150.0) },
];

fn tree(readings: &[(f64, u64)], budget: Budget) -> QuantileTree {
    let mut builder = QuantileBuilder::new(budget);
    readings.iter().for_each(|&(value, weight)| builder.insert(value, weight));
    QuantileTree::decode(&builder.finish_encoded()).unwrap()
}

/// `readings` must be in order.
fn exact(readings: &[(f64, u64)], share: f64) -> f64 {
    let (all, mut below) = (readings.iter().map(|it| it.1).sum::<u64>(), 0);
    let reaches = |it: &&(f64, u64)| {
        below += it.1;
        below as f64 >= share.min(1.0) * all as f64
    };
    readings.iter().find(reaches).unwrap().0
}

#[test]
fn quantile_bounds_hold_and_stay_close_through_any_merging_and_deleting() {
    for seed in 0..60 {
        let (mut rng, shape) = (ChaCha8Rng::seed_from_u64(seed), SHAPES[seed as usize % SHAPES.len()]);
        let budget = Budget::new(0.01, rng.random_range(16..2_000)).unwrap();
        let heaviest = if seed % 4 == 0 { 50 } else { 1 };
        let mut readings: Vec<_> = (0..rng.random_range(1..40_000))
            .map(|_| (shape(rng.random()), rng.random_range(1..=heaviest)))
            .collect();
        if seed % 5 == 0 {
            readings.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let mut trees: Vec<_> =
            readings.chunks(rng.random_range(200..30_000)).map(|part| tree(part, budget)).collect();
        while trees.len() > 1 {
            trees.shuffle(&mut rng);
            let other = trees.pop().unwrap();
            trees[0].merge(&other).unwrap();
            trees[0] = QuantileTree::decode(&trees[0].compress(budget)).unwrap();
        }
        assert!(trees[0].encode().len() < 4_000, "seed {seed}: {} bytes", trees[0].encode().len());

        let deleted = if seed % 7 < 2 { readings.split_off(readings.len().div_ceil(2)) } else { Vec::new() };
        let slack = if deleted.is_empty() { 0.02 } else { 0.06 };
        readings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let estimates = trees[0].quantiles(&SHARES, &tree(&deleted, budget)).unwrap();
        for (share, estimate) in SHARES.into_iter().zip(estimates) {
            assert!(estimate.holds(exact(&readings, share)), "seed {seed}, share {share}: {estimate:?}");
            let near = exact(&readings, share - slack)..=exact(&readings, share + slack);
            let is_at_an_end = !deleted.is_empty() && !(slack..1.0 - slack).contains(&share);
            assert!(
                near.contains(&estimate.value) || is_at_an_end,
                "seed {seed}, share {share}: {estimate:?}"
            );
        }
    }
}

#[test]
fn what_is_no_reading_is_left_out() {
    let values = [f64::NAN, 2.0, f64::INFINITY, -1e300, 4.0];
    let tree = tree(&values.map(|value| (value, 1)), Budget::new(0.01, 100).unwrap());
    assert_eq!((tree.moments().weight(), tree.moments().sum()), (2, 6.0));
    assert_eq!(tree.quantile(0.5, &tree), None);
    assert_eq!(QuantileTree::default().quantile(0.5, &QuantileTree::default()), None);
}

#[test]
fn a_sum_does_not_drift() {
    let mut moments = Moments::default();
    (0..1_000_000).for_each(|_| moments.insert(0.1, 1));
    assert_eq!(moments.sum(), 100_000.0);
}

#[test]
fn tails_never_understate_the_extremes() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut readings: Vec<_> = (0..50_000).map(|_| (SHAPES[1](rng.random()), 1)).collect();
    let tails = tree(&readings, Budget::new(0.01, 1_000).unwrap()).tails().unwrap();
    readings.sort_by(|a, b| b.0.total_cmp(&a.0));
    for count in [1, 10, 300, 20_000] {
        let truth = readings[..count].iter().map(|it| it.0).sum::<f64>() / count as f64;
        let [_, highest] = tails.averages(count as f64);
        assert!((truth * 0.999_999..truth * 1.2).contains(&highest), "{count}: {highest} for {truth}");
    }
}

fn sample(serials: std::ops::Range<u64>, size: usize, column: u32, entropy: u64) -> Sample {
    let mut builder = SampleBuilder::new(size, vec![column], entropy);
    for serial in serials {
        let point = Point::from_lon_lat(serial as f64 / 100.0, 59.5).unwrap();
        let id = EventId { source: 77, serial };
        let event = Event { point, time: 1_700_000_000_000 + serial as i64, id, weight: 1 + serial % 3 * 4 };
        builder.insert(event, |_| serial as f64 / 4.0);
    }
    builder.finish()
}

#[test]
fn each_event_is_expected_to_stand_for_its_weight_after_merging_and_thinning() {
    const SEEDS: u64 = 20_000;
    let mut totals = [0.0; 60];
    for seed in 0..SEEDS {
        let mut sum = sample(0..50, 10, 1, 3 * seed);
        sum.merge(&sample(50..60, 10, 1, 3 * seed + 1)).unwrap();
        sum.thin(12, |_| true, 3 * seed + 2);
        assert!(sum.events().len() <= 12);
        for sampled in sum.events() {
            totals[sampled.event.id.serial as usize] += sampled.stands_for / sampled.event.weight as f64;
        }
    }
    // The lightest events have a deviation of 0.04.
    let ratios = totals.map(|total| total / SEEDS as f64);
    assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.15), "{ratios:?}");
    assert!((ratios.iter().sum::<f64>() / 60.0 - 1.0).abs() < 0.01, "{ratios:?}");
}

#[test]
fn samples_of_different_values_add_up_and_come_back_whole() {
    let mut sum = sample(0..2, 10, 1, 0);
    sum.merge(&sample(2..900, 10, 2, 1)).unwrap();
    let again = Sample::decode(&sum.encode()).unwrap();
    assert_eq!(format!("{again:?}"), format!("{sum:?}"));
    let readings = |column| again.readings(column).filter(|(_, value)| !value.is_nan()).count();
    assert_eq!([readings(1), readings(2), readings(3)], [2, 10, 0]);
}

fn golden() -> [Vec<u8>; 3] {
    let readings: Vec<_> = (0..24).map(|i| (f64::from(i * i) / 10.0, 1)).collect();
    let mut evidence = Evidence::default();
    readings[..3].iter().for_each(|&(value, _)| evidence.insert(value, 1, 4.0));
    [
        tree(&readings, Budget::new(0.5, 16).unwrap()).encode(),
        sample(0..9, 3, 1, 5).encode(),
        evidence.encode(),
    ]
}

#[test]
fn format_1_keeps_its_bytes() {
    let hex = golden().map(|bytes| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "\n");
    assert_eq!(hex.concat(), include_str!("fixtures/readings.txt"));
}

#[test]
fn damaged_bytes_are_refused_or_harmless() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let [tree, sample, evidence] = golden();
    assert!((0..tree.len()).all(|end| QuantileTree::decode(&tree[..end]).is_err()));
    assert!((0..sample.len()).all(|end| Sample::decode(&sample[..end]).is_err()));
    assert!((0..evidence.len()).all(|end| Evidence::decode(&evidence[..end]).is_err()));
    for _ in 0..20_000 {
        let [tree, sample] = [&tree, &sample].map(|bytes| {
            let mut bytes = bytes.clone();
            let at = rng.random_range(0..bytes.len());
            bytes[at] = rng.random();
            bytes
        });
        if let Ok(mut tree) = QuantileTree::decode(&tree) {
            let median = tree.quantile(0.5, &QuantileTree::default()).unwrap();
            assert!(median.holds(median.value) && tree.tails().unwrap().averages(3.0)[0].is_finite());
            QuantileTree::decode(&tree.compress(Budget::new(0.5, 4).unwrap())).unwrap();
        }
        if let Ok(mut sample) = Sample::decode(&sample) {
            sample.thin(1, |_| true, 0);
            Sample::decode(&sample.encode()).unwrap();
        }
    }
}
