//! Spatial joins with weights, deletions and repeated compression, against exact answers.
#![allow(clippy::unwrap_used)]

use quadrat_summaries::{
    BBox, Basis, Distance, EVENTS_MAX, Estimate, JoinBuilder, JoinParams, JoinSummary, MergeError, Point,
    Predicate, Side,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

type Event = (BBox, u64);
/// Turns a uniform number into a weight.
type Weights = fn(f64) -> u64;

const SEEDS: u64 = 100;
const PLAIN: Weights = |_| 1;
const WHOLE: Weights = |u| 1_000 * (1.0 + 9.0 * u) as u64;
const PARETO: Weights = |u| (1e3 / u).min(1e12) as u64;
const WIDE: Weights = |u| (1e3 * 1e5f64.powf(u)) as u64;
const GIANTS: Weights = |u| if u < 0.002 { 1_000_000_000_000 } else { 1_000 };

fn near(metres: f64) -> Predicate {
    Predicate::Near(Distance::from_metres(metres).unwrap())
}

fn events(seed: u64, count: usize, weights: Weights) -> Vec<Event> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let event = |_| {
        let [x, y, side, u]: [f64; 4] = rng.random();
        let (x, y, side) = (10.0 + 0.2 * x * x, 50.0 + 0.2 * y, 0.02 * side * side);
        (
            BBox::from_array([x, y, x + side, y + side].map(|edge| (edge * 1e5).round() / 1e5)).unwrap(),
            weights(u),
        )
    };
    (0..count).map(event).collect()
}

fn exact(predicate: Predicate, left: &[Event], right: &[Event]) -> f64 {
    let corner = |shape: BBox| Point::from_lon_lat(shape.to_array()[0], shape.to_array()[1]).unwrap();
    let is_pair = |a: BBox, b: BBox| match predicate {
        Predicate::Near(distance) => distance.spans(corner(a), corner(b)),
        _ => a.overlaps(b),
    };
    let pairs = left.iter().flat_map(|a| {
        right.iter().filter(move |b| is_pair(a.0, b.0)).map(move |b| u128::from(a.1) * u128::from(b.1))
    });
    pairs.sum::<u128>() as f64
}

fn encoded(params: JoinParams, side: Side, events: &[Event], device: u64) -> Vec<u8> {
    let mut builder = JoinBuilder::new(params, side, params.seed() * 1_000 + 2 * device + side as u64);
    events.iter().for_each(|&(shape, weight)| builder.insert_weighted(shape, weight));
    let bytes = builder.finish_encoded();
    assert!(bytes.len() <= params.bytes());
    bytes
}

fn shipped(params: JoinParams, side: Side, events: &[Event], device: u64) -> JoinSummary {
    JoinSummary::decode(&encoded(params, side, events, device), params, side).unwrap()
}

/// The join of what remains once each side's first `deleted` events are deleted.
fn net(params: JoinParams, [left, right]: &[Vec<Event>; 2], deleted: [usize; 2]) -> Estimate {
    let [left, right] = [(left, Side::Left), (right, Side::Right)].map(|(events, side)| {
        let (gone, rest) = events.split_at(deleted[side as usize]);
        let mut summary = shipped(params, side, events, 0);
        summary.subtract(&shipped(params, side, gone, 1)).unwrap();
        assert_eq!(summary.events(), rest.iter().map(|event| event.1).sum());
        summary
    });
    left.pairs(&right).unwrap()
}

/// Checks coverage, and bias too where the error is small enough for the floor at zero not to matter.
fn assert_sound(name: &str, truth: f64, estimate: impl Fn(u64) -> Estimate) {
    let estimates: Vec<_> = (0..SEEDS).map(estimate).collect();
    assert!(
        estimates
            .iter()
            .all(|pairs| pairs.basis != Basis::Certain && pairs.lower >= 0.0 && pairs.holds(pairs.value))
    );
    let held = estimates.iter().filter(|pairs| pairs.holds(truth)).count() as u64;
    let mean = |of: &dyn Fn(&Estimate) -> f64| estimates.iter().map(of).sum::<f64>() / SEEDS as f64;
    let (bias, error) =
        (mean(&|pairs| pairs.value / truth - 1.0), mean(&|pairs| (pairs.value / truth - 1.0).powi(2)).sqrt());
    let width = mean(&|pairs| (pairs.upper - pairs.lower) / truth);
    println!("{name}: {held} of {SEEDS} hold, bias {bias:.3}, error {error:.3}, width {width:.3}");
    assert!(held * 100 >= SEEDS * 90, "{name}");
    assert!(error > 0.5 || bias.abs() <= 1e-3 + 3.5 * error / (SEEDS as f64).sqrt(), "{name}");
}

#[test]
fn complete_samples_give_exact_answers() {
    for (predicate, weights) in
        [(near(2e3), WIDE), (Predicate::Overlap, PLAIN), (near(2e3), |u| (u * 1e12) as u64)]
    {
        let sides = [1, 2].map(|seed| events(seed, 300, weights));
        for deleted @ [left, right] in [[0, 0], [100, 0], [290, 299]] {
            let truth = exact(predicate, &sides[0][left..], &sides[1][right..]);
            assert_eq!(
                net(JoinParams::new(predicate, 1, 8_000).unwrap(), &sides, deleted),
                Estimate::exact(truth)
            );
        }
    }
}

#[test]
fn intervals_hold_with_weights_and_deletions() {
    let cases = [
        ("dense, plain", near(2e3), PLAIN),
        ("dense, Pareto", near(2e3), PARETO),
        ("dense, giants", near(2e3), GIANTS),
        ("sparse, wide", near(60.0), WIDE),
        ("boxes, Pareto", Predicate::Overlap, PARETO),
    ];
    for (name, predicate, weights) in cases {
        let sides = [1, 2].map(|seed| events(seed, 1_500, weights));
        for deleted @ [left, right] in [[0, 0], [1_000, 500]] {
            let truth = exact(predicate, &sides[0][left..], &sides[1][right..]);
            let estimate = |seed| net(JoinParams::new(predicate, seed, 2_000).unwrap(), &sides, deleted);
            assert_sound(&format!("{name}, less {deleted:?}"), truth, estimate);
        }
    }
}

#[test]
fn a_missed_event_may_pair_with_a_heavy_one_on_a_complete_side() {
    let mut left = events(1, 3_000, PARETO);
    left.extend([("20,20,20,20".parse().unwrap(), 1_000); 3]);
    let sides = [left, vec![("20,20,21,21".parse().unwrap(), 100_000_000)]];
    for predicate in [near(100.0), Predicate::Overlap] {
        assert_sound("missed", 3e11, |seed| {
            net(JoinParams::new(predicate, seed, 2_000).unwrap(), &sides, [0, 0])
        });
    }
}

#[test]
fn a_hundred_rounds_of_merging_and_compressing_stay_sound() {
    for (predicate, weights) in [(near(2e3), PLAIN), (near(2e3), PARETO), (Predicate::Overlap, WHOLE)] {
        let (left, right) = (events(1, 10_000, weights), events(2, 500, weights));
        assert_sound("rounds", exact(predicate, &left, &right), |seed| {
            let params = JoinParams::new(predicate, seed, 500).unwrap();
            let (mut sum, mut bytes) = (JoinSummary::new(params, Side::Left), Vec::new());
            for (round, part) in (0..).zip(left.chunks(100)) {
                sum.merge(&shipped(params, Side::Left, part, round)).unwrap();
                bytes = sum.compress_to(2_000, !(seed * 1_000 + round));
                sum = JoinSummary::decode(&bytes, params, Side::Left).unwrap();
            }
            assert!((1_200..=2_000).contains(&bytes.len()), "{} bytes", bytes.len());
            let roomy =
                right.chunks(20).zip(0..).map(|(part, device)| shipped(params, Side::Right, part, device));
            let mut whole = JoinSummary::new(params, Side::Right);
            roomy.for_each(|part| whole.merge(&part).unwrap());
            sum.pairs(&whole).unwrap()
        });
    }
}

#[test]
fn a_common_factor_costs_next_to_nothing() {
    let params = JoinParams::new(near(2e3), 1, 8_000).unwrap();
    let bytes = |weights| encoded(params, Side::Left, &events(1, 1_000, weights), 0).len();
    assert!(bytes(|_| 1_000) <= bytes(PLAIN) + 8);
}

#[test]
fn extremes_neither_overflow_nor_go_negative() {
    let params = JoinParams::new(Predicate::Overlap, 1, 500).unwrap();
    let full = |side, seed| shipped(params, side, &events(seed, 2_000, |u| (u * 1e13) as u64), seed);
    let (mut left, right) = (full(Side::Left, 1), full(Side::Right, 2));
    assert_eq!(left.events(), EVENTS_MAX);
    assert!(left.pairs(&right).unwrap().upper.is_finite());
    assert_eq!(left.subtract(&right), Err(MergeError::Join));
    left.subtract(&full(Side::Left, 3)).unwrap();
    assert_eq!(left.subtract(&full(Side::Left, 4)), Err(MergeError::TooManyEvents));
    assert_eq!((left.events(), left.pairs(&right)), (0, Ok(Estimate::exact(0.0))));

    let mut elsewhere = shipped(params, Side::Left, &[("0,0,1,1".parse().unwrap(), 1 << 40)], 0);
    elsewhere.subtract(&shipped(params, Side::Left, &events(1, 999, WHOLE), 1)).unwrap();
    assert_eq!(elsewhere.pairs(&right).unwrap().lower, 0.0);
}
