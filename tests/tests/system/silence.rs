//! Silence is never shown as zero.

use quadrat_tests::data::{Event, Town, csv};
use quadrat_tests::harness::{Coordinator, Loss, Node};
use serde_json::json;

use crate::expect::{assert_no_warnings, text, time, warnings};
use crate::{BOOKMARK, BOOKMARK_READ, HOURLY};

const RANGE: &str = "/v1/streams/events/range?bbox=-180,-90,180,90";

#[test]
fn every_answer_about_a_stream_that_no_node_feeds_says_so() {
    let hub = Coordinator::start("streams = { events = { keyed = true }, other = {} }");
    Node::new("elsewhere", &hub.token()).feeding("other").deliver(&[Event::at(10.0, 60.0)]);

    for route in ["", "/range?bbox=0,0,20,70", "/hotspots", "/hotspots?share=0.5", "/self-join"] {
        let answer = hub.get(&format!("/v1/streams/events{route}"));
        assert_eq!(warnings(&answer), ["no_nodes"], "{route}");
        assert!(answer["events"] == 0 && answer["complete_until"].is_null(), "{answer}");
    }
}

#[test]
fn a_node_with_nothing_to_ship_still_shows_that_it_listens() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[]);
    let _running = node.follow();

    let first = hub.get_when(RANGE, |answer| answer["complete_until"].is_string());
    let later =
        hub.get_when(RANGE, |answer| time(&answer["complete_until"]) > time(&first["complete_until"]));
    assert!(later["events"] == 0 && later["nodes"] == json!({ "current": 1, "behind": 0 }), "{later}");
    assert_no_warnings(&later);
}

#[test]
fn a_node_that_falls_silent_holds_back_complete_until_and_is_behind_until_it_returns() {
    let hub = Coordinator::start(HOURLY);
    let steady = Node::new("steady", &hub.token());
    // A node is overdue after a few of its own flushes.
    let quiet = Node::new("quiet", &hub.token()).with("flush", "1s");
    steady.record(&[]);
    let _running = steady.follow();
    quiet.deliver(&Town::new(1).events(100));
    let last_heard = hub.node("quiet")["complete_until"].take();

    let answer = hub.get_when(RANGE, |answer| answer["nodes"] == json!({ "current": 1, "behind": 1 }));
    assert_eq!((warnings(&answer), &answer["complete_until"]), (vec!["nodes_behind"], &last_heard));
    assert_eq!(hub.node("quiet")["state"], "behind");
    assert_eq!(hub.get("/v1/status")["nodes"], answer["nodes"]);
    // It may yet read events of any date.
    assert_eq!(warnings(&hub.get(&format!("{RANGE}&to=2024-03-02"))), ["nodes_behind"]);

    let _back = quiet.follow();
    let answer = hub.get_when(RANGE, |answer| answer["nodes"]["behind"] == 0);
    assert!(time(&answer["complete_until"]) > time(&last_heard));
    assert_no_warnings(&answer);
}

#[test]
fn complete_until_passes_a_moment_only_when_what_was_read_by_then_is_delivered() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[Event::at(10.0, 60.0)]);
    let mut running = node.follow();
    hub.wait_for_count(1);

    hub.network.lose(Loss::All);
    node.record(&[Event::at(10.0, 60.0)]);
    node.logs.append("events.csv", BOOKMARK);
    running.wait_for_log(BOOKMARK_READ);
    running.terminate().succeeds();
    let read = time(&hub.get("/v1/status")["now"]);
    let answer = hub.get(RANGE);
    assert!(answer["events"] == 1 && time(&answer["complete_until"]) < read, "{answer}");

    hub.network.lose(Loss::None);
    let _running = node.follow();
    assert_eq!(hub.get_when(RANGE, |answer| time(&answer["complete_until"]) >= read)["events"], 2);
}

#[test]
fn answers_warn_of_an_unreadable_file_until_it_is_mended() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.logs.write("good.csv", csv(&Town::new(1).events(100)));
    node.logs.write("odd.csv", "when,here,there\n1,2,3\n");
    let _running = node.follow();

    hub.get_when(RANGE, |answer| answer["events"] == 100 && warnings(answer) == ["source_fault"]);
    let fault = hub.node("gate")["faults"][0].take();
    assert!(fault["stream"] == "events" && text(&fault["message"]).contains("odd.csv: found no"), "{fault}");

    node.logs.write("odd.csv", csv(&Town::new(2).events(50)));
    hub.get_when(RANGE, |answer| answer["events"] == 150 && warnings(answer).is_empty());
}

#[test]
fn a_join_warns_if_no_node_feeds_one_of_its_sides() {
    let hub = Coordinator::start("streams = { rides = { keyed = true }, fares = { keyed = true } }");
    Node::new("cab", &hub.token()).feeding("rides").deliver(&Town::new(1).events(100));

    let answer = hub.get("/v1/joins?left=rides&right=fares&on=key");
    assert!(warnings(&answer).contains(&"no_nodes") && answer["complete_until"].is_null(), "{answer}");
}
