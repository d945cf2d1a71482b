//! Pairs.

use quadrat_tests::data::{Event, exact};

use super::{Archive, Coverage, KINDS, Kind, hour, weight};
use crate::expect::{figures, number, warnings};

const SETTINGS: &str = "keyed = true
    [joins.near]
    left = 'events'
    right = 'events'
    on = 'distance'
    distance = '2km'
    summary_size = '1KB'";

/// Counts the pairs of two sides.
type Join = fn(&[Event], &[Event]) -> usize;

/// The weight of the pairs that `count` finds. It is given events of one weight on each side.
fn pairs(kind: Kind, [left, right]: [&[Event]; 2], count: Join) -> f64 {
    let classes = |events: &[Event]| -> Vec<Vec<Event>> {
        let class = |rest| events.iter().filter(|event| event.key % 7 == rest).copied().collect::<Vec<_>>();
        (0..7).map(class).filter(|class| !class.is_empty()).collect()
    };
    let (left, right) = (classes(left), classes(right));
    let of = |a: &[Event], b: &[Event]| weight(kind, &a[0]) * weight(kind, &b[0]) * count(a, b) as f64;
    left.iter().flat_map(|a| right.iter().map(move |b| of(a, b))).sum()
}

fn near(left: &[Event], right: &[Event]) -> usize {
    exact::pairs_near(left, right, 2_000.0)
}

#[test]
fn every_join_holds() {
    let questions: [(&str, Join); 4] = [
        ("self-join", exact::join_size),
        ("/v1/joins?left=events&right=events&on=key", exact::join_size),
        ("/v1/joins?left=events&right=events&distance=2km", near),
        ("/v1/joins/near", near),
    ];
    for kind in KINDS {
        let archive = Archive::load(kind, 30, 250, SETTINGS);
        for (question, count) in questions {
            let mut coverage = Coverage::default();
            for period in archive.periods(40) {
                let (answer, during) = (archive.ask(question, &period), archive.during(&period));
                coverage.note(&answer, &answer, pairs(kind, [&during; 2], count));
            }
            coverage.assert_enough(question);
        }
    }
}

#[test]
fn an_estimate_follows_the_share_of_each_side() {
    let archive = Archive::load(Kind::Plain, 2, 2_000, "keyed = true");
    let (evening, next_day) = (hour(18)..hour(24), hour(24)..hour(48));
    let [left, right] = [&evening, &next_day].map(|period| archive.during(period));

    let own = archive.ask("self-join", &evening);
    let sides = format!("left_to={}&right_from={}", evening.end, next_day.start);
    let both =
        archive.ask(&format!("/v1/joins?left=events&right=events&on=key&{sides}"), &(hour(18)..hour(48)));
    for (answer, truth) in [(own, exact::join_size(&left, &left)), (both, exact::join_size(&left, &right))] {
        assert!((number(&answer["estimate"]) / truth as f64 - 1.0).abs() < 0.3, "{truth}: {answer}");
        assert_eq!((figures(&answer)[0], warnings(&answer)), (0.0, vec!["partial_steps"]));
    }
}
