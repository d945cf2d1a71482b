//! The trees of boxes against exact answers.
#![allow(clippy::unwrap_used)]

use quadrat_summaries::{BBox, BoxTrees, BoxTreesBuilder, Budget, DecodeError, Estimate};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

#[derive(Debug, Clone, Copy)]
enum Kind {
    /// Small, and in one town.
    Parcels,
    /// Around the antimeridian, which many cross.
    Pacific,
    /// Of any size, so that many pairs meet from both sides.
    Anywhere,
    /// On the edges of cells and of the globe, so that many touch or have no width or height.
    Lattice,
}

const KINDS: [Kind; 4] = [Kind::Parcels, Kind::Pacific, Kind::Anywhere, Kind::Lattice];

fn boxes(kind: Kind, count: usize, seed: u64) -> Vec<BBox> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let wrap = |lon: f64| if lon > 180.0 { lon - 360.0 } else { lon };
    let mut next = || {
        let [x, y, u, v]: [f64; 4] = rng.random();
        let anywhere = [x * 360.0 - 180.0, y * 180.0 - 90.0, u * 360.0 - 180.0, v * 180.0 - 90.0];
        match kind {
            Kind::Parcels => [10.0 + x, 59.0 + y, 10.0 + x + u * 1e-3, 59.0 + y + v * 1e-3],
            Kind::Pacific => {
                [wrap(170.0 + x * 20.0), y * 20.0, wrap(170.0 + x * 20.0 + u * 8.0), y * 20.0 + v]
            }
            Kind::Anywhere => anywhere,
            Kind::Lattice => anywhere.map(|degrees| (degrees / 45.0).round() * 45.0),
        }
    };
    let upright = |[west, a, east, b]: [f64; 4]| BBox::from_array([west, a.min(b), east, a.max(b)]).unwrap();
    (0..count).map(|_| upright(next())).collect()
}

fn summary(boxes: &[BBox], bytes: usize) -> BoxTrees {
    let mut builder = BoxTreesBuilder::new(Budget::new(0.05, bytes).unwrap());
    builder.extend(boxes.iter().copied());
    builder.finish()
}

fn exact(boxes: &[BBox], query: BBox) -> f64 {
    boxes.iter().filter(|bbox| bbox.overlaps(query)).count() as f64
}

#[test]
fn bounds_hold_through_merging_compressing_and_encoding() {
    for seed in 0..200 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (mut all, mut sum) = (Vec::new(), BoxTrees::new());
        for _ in 0..rng.random_range(1..4) {
            let count = 1 << rng.random_range(0..10);
            let more = boxes(KINDS[rng.random_range(0..KINDS.len())], count, rng.random());
            sum.merge(&summary(&more, rng.random_range(0..6_000))).unwrap();
            all.extend(more);
            let bytes = sum.compress(Budget::new(0.05, rng.random_range(0..12_000)).unwrap());
            assert_eq!((BoxTrees::decode(&bytes).as_ref(), &sum.encode()), (Ok(&sum), &bytes), "seed {seed}");
        }
        let queries = KINDS.into_iter().flat_map(|kind| boxes(kind, 40, seed));
        for query in queries.chain(all.iter().copied().take(20)) {
            let (count, truth) = (sum.count_overlapping(query), exact(&all, query));
            assert!(count.holds(truth), "seed {seed}, {query}: {truth} is outside {count:?}");
        }
        for everything in [BBox::GLOBE, sum.extent().unwrap()] {
            assert_eq!(sum.count_overlapping(everything), Estimate::exact(all.len() as f64), "seed {seed}");
        }
    }
}

#[test]
fn with_room_to_spare_counts_across_the_antimeridian_are_exact() {
    let all = boxes(Kind::Pacific, 300, 1);
    let trees = summary(&all, 100_000);
    for query in boxes(Kind::Pacific, 200, 2) {
        assert_eq!(trees.count_overlapping(query), Estimate::exact(exact(&all, query)), "{query}");
    }
}

#[test]
fn one_budget_holds_all_trees_and_buys_close_estimates() {
    // Large boxes that cross the antimeridian fill six trees, and leave the bounds much wider.
    let cases =
        [(Kind::Parcels, "10.2,59.3,10.7,59.6", 10_000.0), (Kind::Pacific, "177,4,-176,13", 30_000.0)];
    for (kind, query, width_max) in cases {
        let (all, query) = (boxes(kind, 100_000, 1), query.parse().unwrap());
        let trees = summary(&all, 4_000);
        let (bytes, count) = (trees.encode().len(), trees.count_overlapping(query));
        assert!((3_400..=4_000).contains(&bytes), "{kind:?}: {bytes} bytes");
        assert!((count.value - exact(&all, query)).abs() < 500.0, "{kind:?}: {count:?}");
        assert!(count.upper - count.lower < width_max, "{kind:?}: {count:?}");
    }
}

#[test]
fn the_order_of_merging_does_not_matter() {
    let parts = KINDS.map(|kind| summary(&boxes(kind, 500, 1), 500));
    let (mut forwards, mut backwards) = (BoxTrees::new(), BoxTrees::new());
    parts.iter().for_each(|part| forwards.merge(part).unwrap());
    parts.iter().rev().for_each(|part| backwards.merge(part).unwrap());
    assert_eq!(forwards, backwards);
}

#[test]
fn no_boxes_overlap_nothing() {
    let empty = BoxTrees::decode(&BoxTrees::new().encode()).unwrap();
    assert_eq!((empty.count_overlapping(BBox::GLOBE), empty.extent()), (Estimate::exact(0.0), None));
}

#[test]
fn format_1_keeps_its_bytes_and_refuses_damage() {
    let bytes =
        summary(&["10,59,11,60", "177,-19,-178,-16"].map(|text| text.parse().unwrap()), 4_000).encode();
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hex, include_str!("boxes.golden").trim());
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 0x10;
        assert!(BoxTrees::decode(&flipped).is_err() && BoxTrees::decode(&bytes[..at]).is_err(), "byte {at}");
    }
    assert_eq!(BoxTrees::decode(&[2]), Err(DecodeError::Format(2)));
}
