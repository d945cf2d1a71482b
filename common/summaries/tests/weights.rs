//! Weights and deletions in trees and AMS sketches, against exact answers.
#![allow(clippy::unwrap_used)]

use quadrat_summaries::{
    AmsParams, AmsSketch, AspBuilder, AspTree, BBox, BoxTrees, BoxTreesBuilder, Budget, EVENTS_MAX, Estimate,
    Key, Point,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// Points, with weights from 1,000 up that have no finite variance.
fn events(seed: u64, count: usize) -> Vec<(Point, u64)> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let event = |_| {
        let [x, y, u]: [f64; 3] = rng.random();
        (Point::from_lon_lat(10.0 + x * x, 50.0 + y).unwrap(), (1e3 / u).min(1e12) as u64)
    };
    (0..count).map(event).collect()
}

fn tree(events: impl IntoIterator<Item = (Point, u64)>, bytes: usize) -> AspTree {
    let mut builder = AspBuilder::new(Budget::new(0.01, bytes).unwrap());
    events.into_iter().for_each(|(point, weight)| builder.insert_weighted(point, weight));
    AspTree::decode(&builder.finish_encoded()).unwrap()
}

fn sketch(seed: u64, events: impl IntoIterator<Item = (u32, u64)>) -> AmsSketch {
    let mut sketch = AmsSketch::new(AmsParams::new(seed, 1024).unwrap());
    events.into_iter().for_each(|(key, weight)| sketch.insert_weighted(Key::new(key.to_le_bytes()), weight));
    AmsSketch::decode(&sketch.encode(), sketch.params()).unwrap()
}

#[test]
fn a_weight_is_so_many_insertions() {
    let small: Vec<_> = events(1, 300).into_iter().map(|(point, weight)| (point, weight % 5)).collect();
    let repeated = small.iter().flat_map(|&(point, weight)| std::iter::repeat_n(point, weight as usize));
    assert_eq!(tree(small.clone(), 10_000), repeated.collect());

    let mut builders = [(); 2].map(|()| BoxTreesBuilder::new(Budget::new(0.01, 10_000).unwrap()));
    for (text, weight) in [("1,1,9,2", 300), ("170,1,-170,2", 100), ("-90,0,90,80", 0)] {
        let bbox: BBox = text.parse().unwrap();
        builders[0].insert_weighted(bbox, weight);
        (0..weight).for_each(|_| builders[1].insert(bbox));
    }
    let [weighted, repeated] = builders;
    assert_eq!(BoxTrees::decode(&weighted.finish_encoded()), Ok(repeated.finish()));

    assert_eq!(sketch(1, [(1, 3), (2, 0), (3, 1)]), sketch(1, [(1, 1), (1, 1), (3, 1), (1, 1)]));
}

#[test]
fn a_weighted_tree_keeps_its_budget_and_its_bounds() {
    let all = events(2, 100_000);
    let tree = tree(all.clone(), 4_000);
    assert_eq!(tree.events(), all.iter().map(|event| event.1).sum());
    assert!(tree.epsilon() <= 0.01 && (3_600..=4_000).contains(&tree.encode().len()));
    for query in ["10,50,10.3,50.7", "10.5,50.2,10.6,50.3"] {
        let query: BBox = query.parse().unwrap();
        let truth: u64 = all.iter().filter(|event| query.contains(event.0)).map(|event| event.1).sum();
        let count = tree.count_in(query);
        assert!(
            count.holds(truth as f64) && (count.value - truth as f64).abs() < 0.005 * tree.events() as f64
        );
    }
}

#[test]
fn a_common_factor_costs_only_its_own_bytes() {
    let tree =
        |unit| tree(events(3, 500).into_iter().map(|(point, weight)| (point, weight % 7 * unit)), 10_000);
    assert_eq!(
        (tree(1_000).encode().len(), tree(1_000).events()),
        (tree(1).encode().len() + 2, tree(1).events() * 1_000)
    );
    for keys in [9, 9_000] {
        let bytes = |unit| sketch(1, (0..keys).map(|key| (key, u64::from(key % 7) * unit))).encode().len();
        assert_eq!(bytes(1_000), bytes(1) + 2);
    }
}

#[test]
fn what_does_not_fit_is_ignored() {
    let (point, bbox) = (events(4, 1)[0].0, "170,1,-170,2".parse().unwrap());
    for weights in [[u64::MAX, 1, u64::MAX, 1], [EVENTS_MAX - 1, 1, 1, 5], [1, 1, EVENTS_MAX, 1]] {
        assert_eq!(tree(weights.map(|weight| (point, weight)), 100).events(), EVENTS_MAX);
        assert_eq!(sketch(1, (0..).zip(weights)).events(), EVENTS_MAX);
        let mut boxes = BoxTreesBuilder::new(Budget::new(0.01, 1_000).unwrap());
        weights.into_iter().for_each(|weight| boxes.insert_weighted(bbox, weight));
        assert_eq!(BoxTrees::decode(&boxes.finish_encoded()).unwrap().events(), EVENTS_MAX);
    }
}

#[test]
fn a_sketch_less_its_deletions_is_the_sketch_of_the_rest() {
    let all: Vec<_> = (0..).zip(events(5, 2_000)).map(|(key, (_, weight))| (key, weight)).collect();
    let (deleted, rest) = all.split_at(1_500);
    let truth: f64 = rest.iter().map(|&(_, weight)| (weight as f64).powi(2)).sum();
    let holds = |&seed: &u64| {
        let mut net = sketch(seed, all.clone());
        net.subtract(&sketch(seed, deleted.to_vec())).unwrap();
        assert_eq!(net, sketch(seed, rest.to_vec()));
        net.self_join_size().holds(truth)
    };
    assert!((0..200).filter(holds).count() >= 184);
}

#[test]
fn too_many_deletions_leave_a_sketch_of_nothing() {
    let mut net = sketch(1, [(1, 5)]);
    assert!(net.subtract(&sketch(2, [(1, 5)])).is_err());
    net.subtract(&sketch(1, [(2, EVENTS_MAX)])).unwrap();
    assert_eq!((net.events(), net.self_join_size()), (0, Estimate::exact(0.0)));
}
