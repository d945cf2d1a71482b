//! What the streaming trees refuse, and that refusing changes nothing.

#![cfg(feature = "streaming")]

use quadrat_summaries::streaming::{
    NestedTree, ParamsError, QueryError, Rect, Tree, UpdateError, WindowTree,
};
use quadrat_summaries::{EVENTS_MAX, Estimate};

#[test]
fn impossible_parameters_are_named() {
    for epsilon in [0.0, 1.0, -0.1, f64::NAN, f64::INFINITY] {
        assert!(matches!(Tree::<2>::new(epsilon, 8), Err(ParamsError::Epsilon(_))));
    }
    for bits in [0, 33, u32::MAX] {
        assert_eq!(NestedTree::<2>::new(0.1, bits).err(), Some(ParamsError::Bits(bits)));
    }
    for window in [0, EVENTS_MAX + 1] {
        assert_eq!(WindowTree::<1>::new(0.1, 8, window, 0.5).err(), Some(ParamsError::Window(window)));
    }
    for slack in [0.0, 1.5, f64::NAN] {
        assert!(matches!(WindowTree::<1>::new(0.1, 8, 10, slack), Err(ParamsError::Slack(_))));
    }
    assert_eq!(NestedTree::<0>::new(0.1, 8).err(), Some(ParamsError::Dimensions(0)));
    assert_eq!(Tree::<64>::new(0.1, 8).err(), Some(ParamsError::Dimensions(64)));
    assert_eq!(NestedTree::<5>::new(0.1, 19).err(), Some(ParamsError::Nesting(160_000)));
}

#[test]
fn a_refused_update_leaves_the_tree_as_it_was() {
    let mut tree = Tree::new(0.01, 8).unwrap();
    tree.insert([1, 2], 10).unwrap();
    let before = format!("{tree:?}");
    let outside = Err(UpdateError::Outside { axis: 1, coordinate: 256, max: 255 });
    assert_eq!((tree.insert([0, 256], 1), tree.remove([0, 256], 1)), (outside, outside));
    assert_eq!(tree.insert([1, 2], u64::MAX), Err(UpdateError::TooHeavy(u64::MAX)));
    assert_eq!(tree.remove([1, 2], 11), Err(UpdateError::Absent { weight: 11, held: 10 }));
    assert_eq!(tree.remove([200, 2], 1), Err(UpdateError::Absent { weight: 1, held: 0 }));
    assert_eq!(format!("{tree:?}"), before);

    assert_eq!(NestedTree::new(0.01, 8).unwrap().insert([0, 256], 1), outside);
    assert_eq!(WindowTree::new(0.01, 8, 10, 0.5).unwrap().insert([0, 256], 1), outside);
}

#[test]
fn the_greatest_weights_are_counted_exactly() {
    let mut tree = NestedTree::new(0.01, 32).unwrap();
    tree.insert([u32::MAX; 2], EVENTS_MAX).unwrap();
    assert_eq!(tree.insert([0; 2], 1), Err(UpdateError::TooHeavy(1)));
    assert_eq!(tree.count_in(Rect::around([u32::MAX; 2], 0)), Estimate::exact(EVENTS_MAX as f64));

    let mut latest = WindowTree::new(0.01, 32, EVENTS_MAX, 0.5).unwrap();
    (0..2_047).try_for_each(|value| latest.insert([value], u64::MAX)).unwrap();
    assert_eq!(latest.insert([0], u64::MAX), Err(UpdateError::TooHeavy(u64::MAX)));
    assert_eq!(latest.quantile(0.5), Ok(Estimate::exact(2_046.0)));
}

#[test]
fn questions_without_an_answer_are_refused() {
    let mut tree = Tree::new(0.1, 8).unwrap();
    assert_eq!(tree.quantile(0.5), Err(QueryError::Empty));
    tree.insert([3], 100).unwrap();
    for share in [-0.1, 1.1, f64::NAN] {
        assert!(matches!(tree.quantile(share), Err(QueryError::Quantile(_))));
    }
    assert_eq!(tree.hotspots(9, 0.5), Err(QueryError::Level { level: 9, bits: 8 }));
    assert!(matches!(tree.hotspots(8, f64::NAN), Err(QueryError::Share { .. })));
    assert_eq!(tree.hotspots(8, f64::INFINITY), Ok(Vec::new()));

    // With half the weight gone, the same error is twice the share.
    tree.remove([3], 50).unwrap();
    assert_eq!(tree.hotspots(8, 0.15), Err(QueryError::Share { share: 0.15, epsilon: 0.2 }));
}
