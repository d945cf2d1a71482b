//! Spatial joins against exact answers.
#![allow(clippy::unwrap_used)]

use quadrat_summaries::{
    AspTree, BBox, Basis, Budget, Distance, Estimate, JoinBuilder, JoinParams, JoinSummary, MergeError,
    Point, Predicate, Side,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn near(metres: f64) -> Predicate {
    Predicate::Near(Distance::from_metres(metres).unwrap())
}

/// Shapes with sides up to `side`, on a lattice of `step` degrees from `west` and `south`, `span` degrees across.
/// They wrap around the antimeridian, and stop at the pole.
fn shapes(seed: u64, count: usize, [west, south, span, side, step]: [f64; 5]) -> Vec<BBox> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut up_to = |limit: f64| (rng.random::<f64>() * limit / step).round() * step;
    let written = |degrees: f64| (degrees * 1e6).round() / 1e6;
    let lon =
        |degrees: f64| written(if degrees > 180.0 { (degrees + 180.0) % 360.0 - 180.0 } else { degrees });
    let shape = |_| {
        let (x, y) = (west + up_to(span), south + up_to(span));
        BBox::from_array([
            lon(x),
            written(y.min(90.0)),
            lon(x + up_to(side)),
            written((y + up_to(side)).min(90.0)),
        ])
        .unwrap()
    };
    (0..count).map(shape).collect()
}

fn corner(shape: &BBox) -> Point {
    let [lon, lat, ..] = shape.to_array();
    Point::from_lon_lat(lon, lat).unwrap()
}

fn exact(predicate: Predicate, left: &[BBox], right: &[BBox]) -> f64 {
    let pieces = |[west, _, east, _]: [f64; 4]| {
        if west <= east { vec![[west, east]] } else { vec![[west, 180.0], [-180.0, east]] }
    };
    let is_pair = |a: &BBox, b: &BBox| match (predicate, a.to_array(), b.to_array()) {
        (Predicate::Near(distance), ..) => distance.spans(corner(a), corner(b)),
        (Predicate::Overlap, a, b) => {
            a[1] <= b[3]
                && b[1] <= a[3]
                && pieces(a).iter().any(|a| pieces(b).iter().any(|b| a[0] <= b[1] && b[0] <= a[1]))
        }
        (Predicate::Within, a, b) => {
            b[1] <= a[1]
                && a[3] <= b[3]
                && pieces(a).iter().all(|a| pieces(b).iter().any(|b| b[0] <= a[0] && a[1] <= b[1]))
        }
    };
    left.iter().map(|a| right.iter().filter(|b| is_pair(a, b)).count()).sum::<usize>() as f64
}

/// The sum of `parts` summaries, each of which went through its bytes.
fn shipped(params: JoinParams, side: Side, shapes: &[BBox], parts: usize) -> JoinSummary {
    let mut sum = JoinSummary::new(params, side);
    for (number, part) in (0..).zip(shapes.chunks(shapes.len().div_ceil(parts).max(1))) {
        let mut builder = JoinBuilder::new(params, side, params.seed() * 1_000 + 2 * number + side as u64);
        part.iter().for_each(|&shape| builder.insert(shape));
        let bytes = builder.finish_encoded();
        assert!(bytes.len() <= params.bytes(), "{} bytes", bytes.len());
        sum.merge(&JoinSummary::decode(&bytes, params, side).unwrap()).unwrap();
    }
    sum
}

fn estimate(params: JoinParams, left: &[BBox], right: &[BBox], parts: usize) -> Estimate {
    shipped(params, Side::Left, left, parts).pairs(&shipped(params, Side::Right, right, parts)).unwrap()
}

#[test]
fn small_sides_give_exact_answers() {
    let globe = [-180.0, -90.0, 360.0, 360.0, 45.0];
    let mut cases =
        vec![(near(30e3), [179.0, 60.0, 2.0, 0.0, 1e-4]), (near(5e3), [-180.0, 89.9, 0.1, 0.0, 1e-6])];
    // On coarse lattices, many boxes only touch, have no width, or cross the antimeridian.
    for predicate in [Predicate::Overlap, Predicate::Within] {
        cases.extend([globe, [178.0, 0.0, 3.0, 1.0, 0.1]].map(|lattice| (predicate, lattice)));
    }
    for (predicate, lattice) in cases {
        let [left, mut right] = [1, 2].map(|seed| shapes(seed, 400, lattice));
        right.extend((lattice == globe).then_some(BBox::GLOBE));
        let truth = exact(predicate, &left, &right);
        assert!(truth > 0.0);
        let pairs = estimate(JoinParams::new(predicate, 1, 8_000).unwrap(), &left, &right, 3);
        assert_eq!(pairs, Estimate::exact(truth), "{predicate:?} on {lattice:?}");
    }
}

#[test]
fn estimates_are_unbiased_and_their_intervals_hold() {
    const SEEDS: u64 = 60;
    let cases = [
        ("dense points", near(2e3), [10.0, 50.0, 0.2, 0.0, 1e-5], 1),
        ("hardly any pairs", near(30.0), [10.0, 50.0, 0.5, 0.0, 1e-6], 1),
        ("piles on a lattice", near(1_120.0), [10.0, 0.0, 0.1, 0.0, 0.01], 2),
        ("at the pole and the antimeridian", near(3e3), [179.5, 89.0, 1.0, 0.0, 1e-5], 2),
        ("shared borders", Predicate::Overlap, [0.0, 0.0, 5.0, 0.1, 0.1], 1),
        ("boxes within boxes", Predicate::Within, [179.0, 0.0, 2.0, 0.5, 1e-4], 3),
    ];
    for (name, predicate, lattice, parts) in cases {
        let [left, right] = [1, 2].map(|seed| shapes(seed, 3_000, lattice));
        let truth = exact(predicate, &left, &right);
        let estimate =
            |seed| estimate(JoinParams::new(predicate, seed, 1_500).unwrap(), &left, &right, parts);
        let estimates: Vec<_> = (0..SEEDS).map(estimate).collect();
        assert!(truth > 0.0 && estimates.iter().all(|pairs| pairs.basis != Basis::Certain), "{name}");

        let held = estimates.iter().filter(|pairs| pairs.holds(truth)).count() as u64;
        assert!(held * 100 >= SEEDS * 90, "{name}: {held} of {SEEDS} hold {truth}");
        let mean_error = |power| {
            estimates.iter().map(|pairs| (pairs.value - truth).powi(power)).sum::<f64>() / SEEDS as f64
        };
        assert!(
            mean_error(1).abs() <= 3.0 * (mean_error(2) / SEEDS as f64).sqrt(),
            "{name}: bias of {}",
            mean_error(1)
        );
    }
}

#[test]
fn the_interval_allows_for_a_few_missed_events_with_a_pile_of_partners() {
    let depot = shapes(0, 1, [20.0, 20.0, 0.0, 0.0, 1.0]);
    let (spread, pile) =
        ([shapes(1, 5_000, [0.0, 0.0, 10.0, 0.0, 1e-6]), depot.repeat(3)].concat(), depot.repeat(1_000));
    for (predicate, left, right) in [(near(100.0), &spread, &pile), (Predicate::Within, &pile, &spread)] {
        let holds = |&seed: &u64| {
            estimate(JoinParams::new(predicate, seed, 4_000).unwrap(), left, right, 1).holds(3_000.0)
        };
        assert!((0..40).filter(holds).count() >= 36, "{predicate:?}");
    }
}

#[test]
fn a_sum_that_is_thinned_again_keeps_its_events_and_its_answer() {
    let params = JoinParams::new(near(2e3), 5, 2_000).unwrap();
    let [left, right] = [1, 2].map(|seed| shapes(seed, 3_000, [10.0, 50.0, 0.2, 0.0, 1e-5]));
    let (mut sum, other) = (shipped(params, Side::Left, &left, 10), shipped(params, Side::Right, &right, 10));
    sum.thin(1_000, 1);
    let decoded = JoinSummary::decode(&sum.compress(2), params, Side::Left).unwrap();
    assert_eq!((decoded.events(), decoded.pairs(&other)), (3_000, sum.pairs(&other)));
    assert!(sum.pairs(&other).unwrap().holds(exact(near(2e3), &left, &right)));
}

#[test]
fn a_box_with_the_thinnest_gap_is_no_belt_around_the_globe() {
    let params = JoinParams::new(Predicate::Within, 1, 1_000).unwrap();
    let within = |outer: &str| {
        estimate(params, &["170,0,-170,1".parse().unwrap()], &[outer.parse().unwrap()], 1).value
    };
    assert_eq!([within("180,0,179.9999999,1"), within("-180,0,180,1")], [0.0, 1.0]);
}

#[test]
fn an_empty_side_gives_a_certain_zero() {
    let (params, many) =
        (JoinParams::new(Predicate::Overlap, 1, 500).unwrap(), shapes(1, 999, [0.0, 0.0, 1.0, 1.0, 1e-4]));
    assert_eq!([estimate(params, &many, &[], 1), estimate(params, &[], &many, 1)], [Estimate::exact(0.0); 2]);
}

#[test]
fn other_joins_and_sides_do_not_mix() {
    let params = |seed| JoinParams::new(Predicate::Within, seed, 500).unwrap();
    let mut left = shipped(params(1), Side::Left, &[BBox::GLOBE], 1);
    for other in [JoinSummary::new(params(2), Side::Left), JoinSummary::new(params(1), Side::Right)] {
        assert_eq!(left.merge(&other), Err(MergeError::Join));
    }
    assert_eq!(left.pairs(&left), Err(MergeError::Join));
    assert!(JoinSummary::decode(&left.compress(0), params(1), Side::Right).is_err());
}

#[test]
fn format_1_keeps_its_bytes_and_its_answers() {
    for line in include_str!("fixtures/join.txt").lines() {
        let [name, answer, left, right] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let (predicate, side) = if name == "near" { (near(3e3), 0.0) } else { (Predicate::Overlap, 0.05) };
        let params = JoinParams::new(predicate, 1, 500).unwrap();
        let [left, right] = [(left, Side::Left), (right, Side::Right)].map(|(hex, side)| {
            let bytes: Vec<_> = (0..hex.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
                .collect();
            let mut summary = JoinSummary::decode(&bytes, params, side).unwrap();
            assert_eq!(summary.compress(0), bytes);
            summary
        });
        // The right side is whole, so its sketch is rebuilt here, and must still fit the left one's.
        let pairs = left.pairs(&right).unwrap();
        assert_eq!(format!("{:.0}", pairs.value), answer);
        let [left, right] =
            [(1, 500), (2, 20)].map(|(seed, count)| shapes(seed, count, [10.0, 50.0, 0.2, side, 1e-5]));
        assert!(pairs.holds(exact(predicate, &left, &right)));
    }
}

#[test]
fn two_trees_bound_their_near_pairs_for_certain() {
    let cases = [
        (2e3, [10.0, 50.0, 0.2]),
        (4e3, [179.5, 89.0, 1.0]),
        (30.0, [0.0, 0.0, 0.01]),
        (6e6, [-180.0, -90.0, 180.0]),
    ];
    for (metres, [west, south, span]) in cases {
        let [left, right] = [1, 2].map(|seed| shapes(seed, 1_500, [west, south, span, 0.0, 1e-6]));
        let (distance, truth) = (Distance::from_metres(metres).unwrap(), exact(near(metres), &left, &right));
        for bytes in [60, 600, 60_000] {
            let [left, right] = [&left, &right].map(|shapes| {
                let mut sum = AspTree::new();
                for part in shapes.chunks(1_000) {
                    let mut tree: AspTree = part.iter().map(corner).collect();
                    tree.compress(Budget::new(0.2, bytes).unwrap());
                    sum.merge(&tree).unwrap();
                }
                sum
            });
            let pairs = left.pairs_within(&right, distance);
            assert!(
                pairs.holds(truth) && pairs.holds(pairs.value),
                "{metres} m, {bytes} B: {truth} is not in {pairs:?}"
            );
            assert!(
                bytes < 600 || (pairs.value / truth - 1.0).abs() < 0.1,
                "{metres} m, {bytes} B: {truth}, {pairs:?}"
            );
        }
    }
}
