//! Summaries as bundles of parts.
#![allow(clippy::unwrap_used)]

mod fixtures;

use fixtures::{definition, summary};
use quadrat_common::envelope::Format;
use quadrat_common::stream::{Definition, Shape};
use quadrat_common::summary::{KeyRecipe, Places, Summary, SummaryError, TreeRecipe};

#[test]
fn summaries_of_parts_add_up_to_the_summary_of_the_whole() {
    let stream = definition();
    let mut sum = summary(&stream, 40..100);
    sum.merge(vec![summary(&stream, 0..1), summary(&stream, 1..40)], &stream).unwrap();
    assert_eq!(sum.to_bytes(), summary(&stream, 0..100).to_bytes());
    assert_eq!(sum.check(&stream), Ok(()));
}

#[test]
fn a_part_says_how_many_events_it_covers() {
    let (keyed, unkeyed) = (definition(), Definition { keys: None, ..definition() });
    let mut sum = summary(&unkeyed, 0..70);
    sum.merge(vec![summary(&keyed, 70..100)], &keyed).unwrap();
    assert_eq!((sum.events(), sum.part(&TreeRecipe(keyed.places.budget())).unwrap().events), (100, 100));
    assert_eq!(sum.part(&keyed.keys.unwrap()).unwrap().events, 30);
    assert_eq!(sum.part(&KeyRecipe::new(8)).unwrap().events, 0);
}

#[test]
fn a_summary_must_fit_its_step_and_its_stream() {
    let stream = definition();
    assert_eq!(summary(&stream, 59_999..60_001).check(&stream), Err(SummaryError::Inconsistent));
    assert_eq!(summary(&stream, 0..0).check(&stream), Err(SummaryError::Inconsistent));
    let timeless = Definition { step: None, ..definition() };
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
                (passed.events(), passed.part(&TreeRecipe(stream.places.budget())).unwrap().part.events()),
                (20, 20)
            );
        }
    }
}

#[test]
fn events_of_a_former_shape_are_refused_by_name_and_outlast_merging() {
    let points = definition();
    let boxes = Definition { places: Places::new(Shape::Boxes, points.places.budget()), ..definition() };
    let mut waiting = summary(&points, 0..10);
    waiting.merge(vec![summary(&points, 10..20)], &boxes).unwrap();
    assert_eq!(waiting.check(&boxes), Err(SummaryError::Shape(Shape::Points)));
    assert_eq!(waiting.check(&points), Ok(()));
}
