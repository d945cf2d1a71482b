//! Counts of different ids against exact answers.
#![allow(clippy::unwrap_used)]

use std::ops::Range;

use quadrat_summaries::{DistinctSketch, Estimate};

fn sketch(ids: Range<u64>, halvings: usize) -> DistinctSketch {
    let mut sketch = DistinctSketch::default();
    ids.for_each(|id| sketch.insert(id));
    (0..halvings).for_each(|_| assert!(sketch.halve()));
    DistinctSketch::decode(&sketch.encode()).unwrap()
}

#[test]
fn few_ids_are_counted_exactly() {
    for count in [0, 1, 1_024] {
        assert_eq!(sketch(7..7 + count, 0).estimate(), Estimate::exact(count as f64));
    }
    assert!(sketch(0..1_025, 0).estimate().confidence() < 1.0);
}

#[test]
fn overlapping_parts_add_up_to_the_whole_in_any_order() {
    for (first, second) in
        [(0..9, 5..20), (0..900, 500..1_500), (0..5_000, 4_990..5_010), (0..4_000, 2_000..9_000)]
    {
        for halvings in [0, 3] {
            let (mut ours, mut theirs) = (sketch(first.clone(), 0), sketch(second.clone(), halvings));
            ours.merge(&theirs);
            theirs.merge(&sketch(first.clone(), 0));
            assert!(ours == theirs && ours == sketch(first.start..second.end, halvings));
        }
    }
}

#[test]
fn intervals_hold_the_truth_at_every_size() {
    for (count, halvings) in [(1_100, 0), (10_000, 0), (40_000, 0), (5_000, 4), (30, 8), (2_000, 8)] {
        let estimates = (0..200).map(|seed| sketch(seed << 20..(seed << 20) + count, halvings).estimate());
        let covered = estimates.filter(|estimate| estimate.holds(count as f64)).count();
        assert!(covered >= 184, "{count} ids, halved {halvings} times: {covered} of 200");
    }
}

#[test]
fn format_1_keeps_its_bytes_and_refuses_others() {
    assert_eq!(sketch(300..303, 0).encode(), [1, 12, 172, 2, 1, 1]);
    assert_eq!(sketch(0..20, 8).encode(), [1, 132, 0, 0, 3, 0, 113, 134, 4, 16, 2, 12, 33, 1]);
    for bytes in [
        &[][..],
        &[1],
        &[2, 12],
        &[1, 40],
        &[1, 12, 0x80],
        &[1, 0x84, 0],
        &[&[1, 0x84][..], &[255; 12]].concat(),
    ] {
        assert!(DistinctSketch::decode(bytes).is_err(), "{bytes:?}");
    }
}
