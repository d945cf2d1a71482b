//! Summaries as lists of parts.
#![allow(clippy::unwrap_used)]

mod fixtures;

use fixtures::{batch, definition, summary, summary_of};
use quadrat_common::envelope::Format;
use quadrat_common::stream::{Shape, WeightUnit};
use quadrat_common::summary::{
    Amount, Batch, Definition, KeyRecipe, Places, Size, Summary, SummaryError, TreeRecipe,
};
use quadrat_common::time::Step;

fn add(summaries: &[Summary], stream: &Definition) -> Result<Summary, SummaryError> {
    Summary::add(summaries, Some(Step::MINUTE), stream, Size::Shipped)
}

#[test]
fn summaries_of_parts_add_up_to_the_summary_of_the_whole() {
    let stream = definition();
    let sum = add(&[40..100, 0..1, 1..40].map(|events| summary(&stream, events)), &stream).unwrap();
    assert_eq!(sum.to_bytes(), summary(&stream, 0..100).to_bytes());
    assert_eq!(sum.check(&stream), Ok(()));
}

#[test]
fn a_part_says_how_many_events_it_covers() {
    let (keyed, unkeyed) = (definition(), Definition { parts: Vec::new(), ..definition() });
    let sum = add(&[summary(&unkeyed, 0..70), summary(&keyed, 70..100)], &keyed).unwrap();
    assert_eq!(sum.sum(&TreeRecipe(keyed.places.budget())).unwrap().inserted.weight, 100);
    assert_eq!(sum.sum(keyed.keys().unwrap()).unwrap().inserted.weight, 30);
    assert_eq!(sum.sum(&KeyRecipe::new(8)).unwrap().inserted.weight, 0);
}

#[test]
fn deletions_and_weights_are_totalled_apart_with_their_rounding() {
    let stream = Definition { weight_unit: Some(WeightUnit::THOUSANDTH), ..definition() };
    let summary = summary_of(&stream, &Batch { deletions: vec![0, 3, 4, 6], ..batch(&stream, 0..7) });
    assert_eq!((summary.events(), summary.check(&stream)), (7, Ok(())));
    assert_eq!(summary.totals().inserted, Amount { events: 3, weight: 333 + 667 + 1_667, rounding: 1_000 });
    assert_eq!(summary.totals().deleted, Amount { events: 4, weight: 1_000 + 1_333 + 2_000, rounding: 334 });
    let trees = summary.sum(&TreeRecipe(stream.places.budget())).unwrap();
    assert_eq!((trees.inserted.part.events(), trees.deleted.part.events()), (2_667, 4_333));
}

#[test]
fn a_summary_must_fit_its_step_and_its_stream() {
    let stream = definition();
    assert_eq!(summary(&stream, 59_999..60_001).check(&stream), Err(SummaryError::Inconsistent));
    assert_eq!(summary(&stream, 0..0).check(&stream), Err(SummaryError::Inconsistent));
    let timeless = Definition { history: None, ..definition() };
    assert_eq!(summary(&timeless, 0..5).check(&stream), Err(SummaryError::Timeless));
}

#[test]
fn no_changed_byte_gets_a_miscount_past_the_check() {
    let stream = definition();
    let bytes = summary(&stream, 0..20).to_bytes();
    for (at, change) in (0..bytes.len()).flat_map(|at| (1..=255).map(move |change| (at, change))) {
        let mut changed = bytes.clone();
        changed[at] ^= change;
        if let Some(passed) =
            Summary::from_bytes(&changed).ok().filter(|summary| summary.check(&stream).is_ok())
        {
            assert_eq!(
                (
                    passed.events(),
                    passed.sum(&TreeRecipe(stream.places.budget())).unwrap().inserted.part.events()
                ),
                (20, 20)
            );
        }
    }
}

#[test]
fn events_of_another_shape_space_or_weight_are_neither_taken_nor_merged() {
    let (stream, waiting) = (definition(), summary(&definition(), 0..10));
    for changed in [
        Definition { places: Places::new(Shape::Boxes, stream.places.budget()), ..definition() },
        Definition { space: Some([0.0, 0.0, 1.0, 1.0]).try_into().unwrap(), ..definition() },
        Definition { weight_unit: Some(WeightUnit::THOUSANDTH), ..definition() },
    ] {
        assert_eq!(waiting.check(&changed), Err(SummaryError::Frame));
        assert_eq!(add(&[waiting.clone(), waiting.clone()], &changed), Err(SummaryError::Frame));
    }
}
