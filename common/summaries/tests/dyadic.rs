//! The dyadic sketches' verbs: inserting, removing and merging, and what each refuses.

#![cfg(feature = "dyadic")]

use proptest::collection::vec;
use proptest::prelude::*;
use quadrat_summaries::dyadic::{
    Accuracy, AccuracyError, Boxes, Inner, Outer, Params, ParamsError, Points, Rect, RectError, Regions,
    Role, ShapeError, Sketch,
};
use quadrat_summaries::{Estimate, MergeError};

fn params(seed: u64, instances: u32, level_cap: u32) -> Params {
    Params::new(seed, instances, level_cap).expect("parameters within the limits")
}

fn sketch_of<R: Role>(params: Params, shapes: &[R::Shape]) -> Sketch<R> {
    let mut sketch = Sketch::new(params);
    shapes.iter().try_for_each(|&shape| sketch.insert(shape)).expect("short sides");
    sketch
}

fn assert_linear<R: Role>(params: Params, first: &[R::Shape], second: &[R::Shape]) {
    let mut merged = sketch_of::<R>(params, second);
    merged.merge(&sketch_of(params, first)).expect("the same parameters");
    assert_eq!(merged.encode(), sketch_of::<R>(params, &[first, second].concat()).encode());

    // Removals may be made elsewhere, and travel as bytes.
    let mut removals = Sketch::<R>::new(params);
    first.iter().try_for_each(|&shape| removals.remove(shape)).expect("short sides");
    merged.merge(&Sketch::decode(&removals.encode(), params).expect("its own bytes")).expect("room");
    assert_eq!(merged, sketch_of(params, second));

    second.iter().try_for_each(|&shape| merged.remove(shape)).expect("short sides");
    assert_eq!(merged, Sketch::new(params));
}

fn any_rects() -> impl Strategy<Value = Vec<Rect<2>>> {
    let coordinate = || prop_oneof![Just(0), Just(u32::MAX), any::<u32>()];
    let rect = ([coordinate(), coordinate()], coordinate());
    vec(rect.prop_map(|(centre, distance)| Rect::around(centre, distance)), 0..4)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn parts_add_up_to_the_whole_and_removals_undo_inserts(
        first in any_rects(),
        second in any_rects(),
        seed: u64,
        level_cap in 20..=Params::LEVEL_CAP_MAX,
    ) {
        let params = params(seed, 257, level_cap);
        assert_linear::<Boxes<2>>(params, &first, &second);
        assert_linear::<Regions<2>>(params, &first, &second);
        assert_linear::<Inner<2>>(params, &first, &second);
        assert_linear::<Outer<2>>(params, &first, &second);
        let corners = |rects: &[Rect<2>]| rects.iter().map(|rect| rect.high()).collect::<Vec<_>>();
        assert_linear::<Points<2>>(params, &corners(&first), &corners(&second));
    }
}

#[test]
fn an_empty_side_gives_a_certain_zero() {
    let (params, square) = (params(1, 256, 2), Rect::around([5, 5], 2));
    let (empty, one) = (Sketch::<Boxes<2>>::new(params), sketch_of::<Boxes<2>>(params, &[square]));
    assert_eq!(empty.join_size(&one), Ok(Estimate::exact(0.0)));
    assert_eq!(one.join_size(&empty), Ok(Estimate::exact(0.0)));
    assert_eq!(empty.count_matching(square), Ok(Estimate::exact(0.0)));
}

#[test]
fn answers_stay_between_no_pairs_and_all_of_them() {
    let pairs = sketch_of::<Boxes<3>>(params(1, 256, 32), &[Rect::around([9; 3], 4)])
        .count_matching(Rect::around([10; 3], 4))
        .unwrap();
    assert_eq!((pairs.lower, pairs.upper), (0.0, 1.0));
    assert!(pairs.holds(pairs.value));
}

#[test]
fn other_parameters_are_named_and_change_nothing() {
    let ours = sketch_of::<Boxes<1>>(params(1, 256, 2), &[Rect::around([5], 2)]);
    for (theirs, error) in [
        (params(2, 256, 2), MergeError::Seed { ours: 1, theirs: 2 }),
        (params(1, 300, 2), MergeError::Instances { ours: 256, theirs: 300 }),
        (params(1, 256, 3), MergeError::LevelCap { ours: 2, theirs: 3 }),
    ] {
        let (mut target, theirs) = (ours.clone(), sketch_of(theirs, &[Rect::around([6], 2)]));
        assert_eq!(target.merge(&theirs), Err(error));
        assert_eq!(target, ours);
        assert_eq!(ours.join_size(&theirs), Err(error));
        assert_eq!(ours.instances_for(&theirs, Accuracy::new(0.1, 0.9, 1).unwrap()), Err(error));
    }
}

#[test]
fn a_side_too_long_for_the_cap_is_refused_with_the_cap_it_needs() {
    let mut sketch = Sketch::<Boxes<2>>::new(params(1, 256, 2));
    let too_long = Rect::new([0, 1], [0, 16_385]).unwrap();
    let error = ShapeError::TooLong { length: 16_385, level_cap_min: 3 };
    assert_eq!(sketch.insert(too_long), Err(error));
    assert_eq!(sketch.remove(too_long), Err(error));
    assert_eq!(sketch.count_matching(too_long), Err(error));
    assert_eq!(sketch, Sketch::new(sketch.params()));
    assert_eq!(sketch.insert(Rect::new([0, 1], [0, 16_384]).unwrap()), Ok(()));
}

#[test]
fn a_shape_that_would_overflow_a_counter_is_refused() {
    let mut sketch = Sketch::<Points<40>>::new(params(1, 256, 32));
    assert_eq!(sketch.insert([7; 40]), Err(ShapeError::Full));
    assert_eq!(sketch, Sketch::new(sketch.params()));
}

#[test]
fn merges_stop_short_of_overflow() {
    fn double_until_refused<const D: usize>() -> MergeError {
        let mut sketch = sketch_of::<Points<D>>(params(1, 256, 32), &[[7; D]]);
        loop {
            let before = sketch.clone();
            if let Err(error) = sketch.merge(&before) {
                assert_eq!(sketch, before);
                return error;
            }
        }
    }
    assert_eq!(double_until_refused::<1>(), MergeError::TooManyEvents);
    assert_eq!(double_until_refused::<4>(), MergeError::Overflow);
}

#[test]
fn bad_arguments_are_handed_back() {
    assert!(matches!(Rect::new([1, 5], [1, 4]), Err(RectError { axis: 1, low: 5, high: 4, .. })));
    assert_eq!(Params::new(1, 255, 0), Err(ParamsError::Instances(255)));
    assert_eq!(Params::new(1, (1 << 20) + 1, 0), Err(ParamsError::Instances((1 << 20) + 1)));
    assert_eq!(Params::new(1, 256, 33), Err(ParamsError::LevelCap(33)));
    assert_eq!(Accuracy::new(0.0, 0.9, 1), Err(AccuracyError::Error(0.0)));
    assert_eq!(Accuracy::new(0.1, 1.0, 1), Err(AccuracyError::Confidence(1.0)));
    assert_eq!(Accuracy::new(0.1, 0.9, 0), Err(AccuracyError::NoPairs));
    assert!(Accuracy::new(f64::NAN, 0.9, 1).is_err());
}
