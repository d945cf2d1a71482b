//! Building, merging and joining AMS sketches.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quadrat_summaries::{AmsParams, AmsSketch, EVENTS_MAX, Estimate, Key, MergeError, WidthError};

fn params(seed: u64, width: u32) -> AmsParams {
    AmsParams::new(seed, width).expect("a width within the limits")
}

fn sketch_of(params: AmsParams, keys: impl IntoIterator<Item = u32>) -> AmsSketch {
    let mut sketch = AmsSketch::new(params);
    keys.into_iter().for_each(|key| sketch.insert(Key::new(key.to_le_bytes())));
    sketch
}

/// Narrow enough that [`keys`] give both sparse and dense sketches, and that keys cancel.
fn narrow_params() -> impl Strategy<Value = AmsParams> {
    (any::<u64>(), 64..300u32).prop_map(|(seed, width)| params(seed, width))
}

fn keys() -> impl Strategy<Value = Vec<u32>> {
    prop_oneof![vec(0..20u32, 0..12), vec(0..3u32, 0..400), vec(0..1000u32, 0..400)]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn parts_add_up_to_the_whole_in_any_order(
        params in narrow_params(),
        parts in vec(keys(), 1..8),
        picks in vec(any::<[prop::sample::Index; 2]>(), 7),
    ) {
        let whole = sketch_of(params, parts.concat());
        let mut sketches: Vec<_> = parts.into_iter().map(|part| sketch_of(params, part)).collect();
        for [from, into] in picks.into_iter().take(sketches.len() - 1) {
            let part = sketches.swap_remove(from.index(sketches.len()));
            into.get_mut(&mut sketches).merge(&part)?;
        }
        prop_assert_eq!(&sketches[0], &whole);
        prop_assert_eq!(sketches[0].encode(), whole.encode());
    }

    #[test]
    fn a_decoded_sketch_carries_on_where_it_stopped(params in narrow_params(), before in keys(), after in keys()) {
        let original = sketch_of(params, before.clone());
        let mut decoded = AmsSketch::decode(&original.encode(), params)?;
        prop_assert_eq!(&decoded, &original);
        prop_assert_eq!(decoded.self_join_size(), original.self_join_size());

        after.iter().for_each(|key| decoded.insert(Key::new(key.to_le_bytes())));
        prop_assert_eq!(decoded, sketch_of(params, [before, after].concat()));
    }

    #[test]
    fn answers_stay_within_what_is_certain(params in narrow_params(), left in keys(), right in keys()) {
        let (n, m) = (left.len() as f64, right.len() as f64);
        let (left, right) = (sketch_of(params, left), sketch_of(params, right));
        let (own, joint) = (left.self_join_size(), left.join_size(&right)?);
        prop_assert!([n, own.lower, own.value, own.upper, n * n].is_sorted(), "{own:?}");
        prop_assert!([0.0, joint.lower, joint.value, joint.upper, n * m].is_sorted(), "{joint:?}");
        prop_assert_eq!(right.join_size(&left)?, joint);
        prop_assert_eq!(left.join_size(&left.clone())?, own);
    }
}

#[test]
fn sketches_differ_by_keys_events_and_params() {
    for distinct in [3, 300] {
        let sketch = sketch_of(params(1, 64), 0..distinct);
        assert_ne!(sketch, sketch_of(params(1, 64), 1..distinct + 1));
        assert_ne!(sketch, sketch_of(params(1, 64), 0..distinct + 1));
    }
    assert_ne!(AmsSketch::new(params(1, 64)), AmsSketch::new(params(2, 64)));
}

#[test]
fn an_empty_side_gives_a_certain_zero() {
    let (empty, full) = (AmsSketch::new(params(1, 64)), sketch_of(params(1, 64), 0..100));
    assert_eq!(empty.self_join_size(), Estimate::exact(0.0));
    assert_eq!(empty.join_size(&full), Ok(Estimate::exact(0.0)));
    assert_eq!(full.join_size(&empty), Ok(Estimate::exact(0.0)));
}

#[test]
fn a_width_out_of_range_is_refused() {
    for width in [0, AmsParams::WIDTH_MIN - 1, AmsParams::WIDTH_MAX + 1] {
        assert_eq!(AmsParams::new(1, width), Err(WidthError(width)));
    }
    for width in [AmsParams::WIDTH_MIN, AmsParams::WIDTH_MAX] {
        assert_eq!(AmsParams::new(1, width).map(AmsParams::width), Ok(width));
    }
}

#[test]
fn other_params_are_named_and_leave_the_target_unchanged() {
    let original = sketch_of(params(1, 64), 0..10);
    for (theirs, error) in [
        (params(2, 64), MergeError::Seed { ours: 1, theirs: 2 }),
        (params(1, 128), MergeError::Width { ours: 64, theirs: 128 }),
    ] {
        let (mut target, other) = (original.clone(), sketch_of(theirs, 0..10));
        assert_eq!(target.join_size(&other), Err(error));
        assert_eq!(target.merge(&other), Err(error));
        assert_eq!(target, original);
    }
}

#[test]
fn a_full_sketch_takes_no_more_and_still_answers() {
    let one = sketch_of(params(1, 64), [0]);
    let mut full = one.clone();
    while full.events() < EVENTS_MAX {
        full.merge(&full.clone()).unwrap();
    }

    let mut target = full.clone();
    assert_eq!(target.merge(&one), Err(MergeError::TooManyEvents));
    target.insert(Key::new("one more"));
    assert_eq!(target, full);
    assert_eq!(full.self_join_size().value, EVENTS_MAX as f64 * EVENTS_MAX as f64);
    assert_eq!(AmsSketch::decode(&full.encode(), full.params()), Ok(full));
}

#[test]
fn memory_follows_the_keys_up_to_the_dense_row() {
    let params = params(1, AmsParams::DEFAULT_WIDTH);
    let heap_bytes = |distinct| sketch_of(params, 0..distinct).memory_bytes() - size_of::<AmsSketch>();
    assert_eq!(heap_bytes(0), 0);
    for distinct in [3, 10, 100, 1000] {
        let bytes_a_key = heap_bytes(distinct) / distinct as usize;
        assert!((16..=40).contains(&bytes_a_key), "{bytes_a_key} bytes for each of {distinct} keys");
    }
    assert_eq!(heap_bytes(100_000), 8 * 8192);
}
