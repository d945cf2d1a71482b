//! Rows that are no events are skipped, and accounted for.

use quadrat_tests::data::{Event, Town, csv};
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::{Value, json};

use crate::HOURLY;
use crate::expect::{assert_holds, list, text};

const MIXED: &str = "\
time,lon,lat
2024-03-01T12:00:00Z,10,60
2024-03-01T12:00:00Z,-12.4,130.9
2024-03-01T12:00:00Z,0,0
teatime,10,60
2024-03-01T12:00:00Z,10
2024-03-01T12:00:00Z,,60
1970-01-01T00:00:00Z,10,60
2024-03-01T12:00:00Z,0,51.48
";

/// For each reason, how many rows the node `gate` has rejected, and the lines of its examples.
fn rejected(hub: &Coordinator) -> Value {
    let describe = |(reason, rows): (&String, &Value)| {
        let lines: Vec<_> = list(&rows["examples"]).iter().map(|example| &example["line"]).collect();
        (reason.clone(), json!([rows["count"], lines]))
    };
    hub.node("gate")["events_rejected"].as_object().into_iter().flatten().map(describe).collect()
}

#[test]
fn bad_rows_are_tallied_by_reason_with_file_and_line() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.logs.write("mixed.csv", MIXED);
    node.once().succeeds().prints("2 accepted, 6 rejected").prints("mixed.csv:5: time `teatime`");

    assert_holds(&hub, &[Event::at(10.0, 60.0), Event::at(0.0, 51.48)]);
    let expected = json!({
        "bad_position": [1, [3]], "no_fix": [1, [4]], "bad_time": [1, [5]],
        "malformed": [1, [6]], "no_position": [1, [7]], "clock_unset": [1, [8]],
    });
    assert_eq!(rejected(&hub), expected);
    let swapped = hub.node("gate")["events_rejected"]["bad_position"]["examples"][0].take();
    assert_eq!(text(&swapped["file"]), node.logs.file("mixed.csv").to_str().unwrap());
    assert!(text(&swapped["detail"]).contains("swapped"), "{swapped}");
}

#[test]
fn the_tally_outlasts_restarts_of_both_sides_and_keeps_the_first_three_examples() {
    let mut hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.logs.write("a.csv", "lon,lat\n10,60\n0,0\n");
    node.once().succeeds();

    hub.restart_with(HOURLY);
    assert_eq!(rejected(&hub), json!({ "no_fix": [1, [3]] }));

    node.logs.append("a.csv", "0,0\n".repeat(999));
    node.once().succeeds();
    node.once().succeeds();
    assert_eq!(rejected(&hub), json!({ "no_fix": [1_000, [3, 4, 5]] }));
    assert_eq!(hub.node("gate")["events_accepted"], 1);
}

#[test]
fn a_file_whose_rows_are_all_refused_fails_and_is_read_again_once_the_setting_is_mended() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (
        Node::new("gate", &hub.token()).with("sources.log.time_format", "%d/%m/%Y"),
        Town::new(1).events(20_000),
    );
    node.record(&events);

    for _ in 0..2 {
        node.once().fails("events.csv: every row was rejected, 20000 in all").complains("`time_format`");
    }
    assert_eq!(hub.count(), 0);

    node.without("sources.log.time_format").once().succeeds();
    assert_holds(&hub, &events);
    assert_eq!((rejected(&hub), hub.node("gate")["faults"].take()), (json!({}), json!([])));
}

#[test]
fn rows_that_a_newly_wrong_setting_refuses_are_not_passed_over() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(200));
    node.deliver(&events[..100]);

    let node = node.with("sources.log.time_format", "%d/%m/%Y");
    node.record(&events[100..]);
    node.once().fails("every row was rejected");

    node.without("sources.log.time_format").once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_date_that_reads_both_ways_is_never_guessed_and_holds_up_no_other_file() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.logs.write("a.csv", "time,lon,lat\n01/06/2018 10:00,10,60\n");
    node.logs.write("b.csv", csv(&[Event::at(10.0, 60.0)]));
    node.once()
        .fails("a.csv: no date shows whether the day or the month comes first")
        .complains("time_format");
    assert_eq!(hub.count(), 1);

    node.logs.append("a.csv", "13/06/2018 10:00,10,60\n");
    node.once().succeeds();
    assert_eq!(hub.get("/v1/streams/events")["first"], "2018-06-01T10:00:00Z");
}

#[test]
fn a_keyed_stream_asks_for_its_key() {
    let hub = Coordinator::start("streams.events.keyed = true");
    let node = Node::new("gate", &hub.token());
    node.logs.write("a.csv", "lon,lat,Base\n10,60,B02512\n");
    node.once().fails("the stream is keyed, but there is no `key`");

    node.with("sources.log.fields.key", "Base").once().succeeds();
    assert_eq!(hub.get("/v1/streams/events/self-join")["estimate"], 1);
}

#[test]
fn rows_in_a_new_spelling_wait_for_the_setting_that_reads_them() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.logs.write("events.csv", "time,lon,lat\n2024-03-01T10:00:00Z,10,60\n");
    node.once().succeeds();
    node.logs.append("events.csv", "02h 2024/03/02,11,61\n".repeat(50));
    node.once().fails("time_format");

    node.with("sources.log.time_format", "%Hh %Y/%m/%d").once().succeeds();
    assert_eq!(hub.count(), 51);
}
