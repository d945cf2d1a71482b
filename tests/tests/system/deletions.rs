//! Events that are taken back, through another node.

use quadrat_tests::data::{Event, Town, csv_with, exact, moment};
use quadrat_tests::harness::{Coordinator, Node};

use crate::HOURLY;
use crate::expect::{assert_bounds_hold, assert_no_warnings, edges, figures, list, range, warnings};

fn delete(hub: &Coordinator, events: &[Event]) {
    let node = Node::new("desk", &hub.token());
    node.logs.write("undone.csv", csv_with(events, "delete", |_| true));
    node.once().succeeds();
}

#[test]
fn every_answer_is_about_the_events_that_are_left() {
    let hub = Coordinator::start(&format!(
        "{HOURLY}
         streams.events.keyed = true
         streams.events.zones.east.bbox = [10.9, 59, 12, 61]
         joins.near = {{ left = 'events', right = 'events', on = 'distance', distance = '300m' }}"
    ));
    let events = Town::new(1).events(10_000);
    // The fullest spot goes altogether, and a third of the rest.
    let (gone, left): (Vec<_>, Vec<_>) =
        events.iter().partition(|event: &&Event| event.lon > 10.95 || event.key.is_multiple_of(3));
    Node::new("gate", &hub.token()).deliver(&events);
    delete(&hub, &gone);

    let stream = hub.get("/v1/streams/events");
    assert!(stream["events"] == left.len() && stream["deletions"] == gone.len(), "{stream}");
    assert_no_warnings(&stream);
    for (cell, _) in exact::cells(&events, 11).into_iter().take(20) {
        assert_bounds_hold(&range(&hub, cell), exact::count_in(&left, cell));
    }
    let east = exact::count_in(&left, [10.9, 59.0, 12.0, 61.0]) as f64;
    assert_eq!(figures(&hub.get("/v1/streams/events/range?zone=east")), [east; 3]);
    let morning = exact::during(&left, ..moment("2024-03-01T12:00:00Z")).len();
    assert_eq!(hub.get("/v1/streams/events/series?step=12h")["series"][0]["estimate"], morning);

    let spots = hub.get("/v1/streams/events/hotspots?share=0.05&level=14");
    let listed: Vec<_> = list(&spots["features"]).iter().map(|spot| edges(&spot["bbox"])).collect();
    let hot: Vec<_> =
        exact::cells(&left, 14).into_iter().filter(|(_, count)| count * 20 >= left.len()).collect();
    assert!(!hot.is_empty() && hot.iter().all(|(cell, _)| listed.contains(cell)), "{spots}");
    assert!(listed.iter().all(|&cell| exact::count_in(&left, cell) * 25 >= left.len()), "{spots}");

    let near = exact::pairs_near(&left, &left, 300.0);
    assert_eq!(figures(&hub.get("/v1/joins/near")), [near as f64; 3]);
    assert_bounds_hold(&hub.get("/v1/joins?left=events&right=events&distance=300m"), near);
    let ([lower, estimate, upper], truth) =
        (figures(&hub.get("/v1/streams/events/self-join")), exact::join_size(&left, &left) as f64);
    assert!((estimate - truth).abs() <= 2.0 * (upper - lower) && upper - lower < 0.2 * truth);
}

#[test]
fn more_deletions_than_events_give_a_warning_and_no_negative_count() {
    let hub = Coordinator::start(&format!("{HOURLY}\nstreams.events.keyed = true"));
    Node::new("gate", &hub.token()).deliver(&[Event::at(10.0, 60.0); 5]);
    let elsewhere = Event { time: moment("2024-03-02T12:00:00Z"), ..Event::at(20.0, 60.0) };
    delete(&hub, &[elsewhere; 2]);

    assert_no_warnings(&hub.get("/v1/streams/events/range?bbox=9,59,11,61&to=2024-03-02"));
    for path in
        ["streams/events/hotspots", "streams/events/self-join", "joins?left=events&right=events&distance=1km"]
    {
        assert!(warnings(&hub.get(&format!("/v1/{path}"))).contains(&"excess_deletions"), "{path}");
    }
    assert_eq!(hub.get("/v1/streams/events/cells?level=9")["features"][0]["properties"]["lower"], 5);
    for path in
        ["range?bbox=19,59,21,61", "range?bbox=0,0,90,90&from=2024-03-02", "self-join?from=2024-03-02"]
    {
        let answer = hub.get(&format!("/v1/streams/events/{path}"));
        assert_eq!((figures(&answer), warnings(&answer)), ([0.0; 3], vec!["excess_deletions"]), "{path}");
    }
    for route in ["hotspots?share=0.5&", "cells?", "coldspots?", "series?"] {
        let answer = hub.get(&format!("/v1/streams/events/{route}from=2024-03-02"));
        assert!(answer["events"] == 0 && warnings(&answer) == ["excess_deletions"], "{answer}");
    }
}

#[test]
fn a_box_is_deleted_by_a_record_that_alone_has_the_field() {
    let hub = Coordinator::start("streams.events = { shape = 'boxes', timeless = true }");
    let node = Node::new("gate", &hub.token());
    let records = [r#"{"bbox":[1,1,2,2]}"#; 3].join("\n") + "\n" + r#"{"bbox":[1,1,2,2],"delete":true}"#;
    node.logs.write("a.jsonl", records);
    node.once().succeeds();
    assert_eq!(figures(&range(&hub, [0.0, 0.0, 1.5, 1.5])), [2.0; 3]);
}
