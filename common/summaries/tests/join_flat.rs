//! Distances on a plane, against whole-number arithmetic.
#![allow(clippy::unwrap_used)]

use quadrat_summaries::{
    AspTree, Distance, Estimate, JoinBuilder, JoinParams, JoinSummary, Plane, Point, Predicate, Side,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// Two sides on a lattice of `step` units, the distance of five steps, and the pairs within it.
fn floor(count: usize, step: f64) -> ([Vec<Point>; 2], Distance, f64) {
    let (mut rng, plane) = (ChaCha8Rng::seed_from_u64(1), Plane::new([0.0, 0.0, 1000.0, 1000.0]).unwrap());
    let sides: [Vec<[i32; 2]>; 2] =
        [(); 2].map(|()| (0..count).map(|_| [(); 2].map(|()| rng.random_range(900..1000))).collect());
    let is_near = |a: &[i32; 2], b: &[i32; 2]| (a[0] - b[0]).pow(2) + (a[1] - b[1]).pow(2) <= 25;
    let truth: usize = sides[0].iter().map(|a| sides[1].iter().filter(|b| is_near(a, b)).count()).sum();
    let point = |[x, y]: [i32; 2]| plane.point(f64::from(x) * step, f64::from(y) * step).unwrap();
    (
        sides.map(|side| side.into_iter().map(point).collect()),
        plane.distance(5.0 * step).unwrap(),
        truth as f64,
    )
}

fn join([left, right]: &[Vec<Point>; 2], distance: Distance, seed: u64, bytes: usize) -> Estimate {
    let params = JoinParams::new(Predicate::Near(distance), seed, bytes).unwrap();
    let [left, right] = [(left, Side::Left), (right, Side::Right)].map(|(points, side)| {
        let mut builder = JoinBuilder::new(params, side, 2 * seed + side as u64);
        points.iter().for_each(|&point| builder.insert(point));
        builder.finish()
    });
    left.pairs(&right).unwrap()
}

#[test]
fn pairs_at_exactly_the_distance_count() {
    for step in [1.0, 0.1, 0.007] {
        let (sides, distance, truth) = floor(1_000, step);
        let spanned = sides[0].iter().map(|&a| sides[1].iter().filter(|&&b| distance.spans(a, b)).count());
        assert_eq!(spanned.sum::<usize>() as f64, truth);
        assert_eq!(join(&sides, distance, 1, 20_000), Estimate::exact(truth));
        let [left, right] = sides.map(AspTree::from_iter);
        let pairs = left.pairs_within(&right, distance);
        assert!(pairs.holds(truth) && pairs.upper - pairs.lower < 0.2 * truth, "{truth}: {pairs:?}");
    }
}

#[test]
fn intervals_hold_on_a_floor_plan() {
    let (sides, distance, truth) = floor(4_000, 1.0);
    let held = (0..100).filter(|&seed| join(&sides, distance, seed, 2_000).holds(truth)).count();
    println!("flat: {held} of 100");
    assert!(held >= 90);
}

#[test]
fn a_flat_distance_is_not_the_round_one_of_its_length() {
    let flat = Distance::flat(0.123).unwrap();
    let round = Distance::from_metres(flat.metres()).unwrap();
    assert_eq!([flat, round].map(Distance::flat_degrees), [Some(0.123), None]);
    let fingerprint = |distance| {
        JoinSummary::new(JoinParams::new(Predicate::Near(distance), 1, 500).unwrap(), Side::Left)
            .fingerprint()
    };
    assert_ne!(fingerprint(flat), fingerprint(round));
}
