//! What the file declares belongs to the file.

use quadrat_tests::data::Event;
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::json;

use super::{OTHER, assert_zone_is_exact, declared, delete, hourly, near, put, rectangle};
use crate::HOURLY;

#[test]
fn the_file_s_streams_zones_and_joins_cannot_be_changed_or_dropped() {
    let hub = Coordinator::start(
        "streams.s.zones.z.bbox = [0, 0, 1, 1]\njoins.j = { left = 's', right = 's', on = 'key' }",
    );
    let bodies = [
        ("streams/s", json!({})),
        ("streams/s/zones/z", rectangle([0.0, 0.0, 2.0, 2.0])),
        ("joins/j", near("s", "s")),
    ];
    for (path, body) in bodies {
        hub.admin("PUT", &format!("/v1/{path}"))
            .body(body)
            .send()
            .is_problem(409, "settings file; change it there");
        hub.admin("DELETE", &format!("/v1/{path}"))
            .send()
            .is_problem(409, "settings file; take it out there");
    }
    assert_eq!(declared(&hub), "stream s file, zone z file, join j file");
}

#[test]
fn the_file_takes_over_a_name_with_all_its_counts() {
    let mut hub = Coordinator::start(OTHER);
    put(
        &hub,
        "streams/events",
        json!({ "history": hourly()["history"], "zones": { "a": { "bbox": [9, 59, 11, 61] } } }),
    );
    put(&hub, "streams/events/zones/b", rectangle([0.0, 0.0, 20.0, 70.0]));
    put(&hub, "joins/pairs", near("events", "events"));
    Node::new("gate", &hub.token()).deliver(&[Event::at(10.0, 60.0), Event::at(15.0, 60.0)]);

    hub.declare(&format!(
        "{HOURLY}\nstreams.events.zones.a.bbox = [9, 59, 11, 61]\n\
         joins.pairs = {{ left = 'events', right = 'events', on = 'distance', distance = '200m' }}"
    ));
    hub.process().reload().wait_for_log("the settings take over stream `events`");
    hub.process().wait_for_log("reloaded the settings");
    assert_eq!(declared(&hub), "stream events file, zone a file, zone b http, join pairs file");
    assert_zone_is_exact(&hub, "a", 1);
    assert_zone_is_exact(&hub, "b", 2);
    assert_eq!(hub.get("/v1/joins/pairs")["lower"], 2);

    hub.restart_with(HOURLY);
    assert_eq!(declared(&hub), "stream events file, zone b http");
}

#[test]
fn a_file_that_lacks_a_stream_which_http_refers_to_is_refused_until_that_is_dropped() {
    let mut hub = Coordinator::start(&format!("{OTHER}\nstreams.s = {{}}"));
    put(&hub, "streams/s/zones/z", rectangle([0.0, 0.0, 1.0, 1.0]));
    put(&hub, "joins/j", near("other", "s"));
    put(&hub, "joins/kept", near("other", "other"));
    put(&hub, "streams/t", json!({}));
    hub.declare(OTHER);
    hub.process().reload().wait_for_log("keeping the running settings");
    hub.get("/v1/joins/j");
    hub.run(&["--check"]).is_misused("joins.j.right: no stream `s`");
    hub.stop().succeeds();
    hub.run(&[]).is_misused("zones that were added over HTTP").complains("--drop-stream s");

    hub.run(&["--drop-stream", "s"]).succeeds().prints("Join j went with it");
    hub.run(&["--drop-stream", "t"]).succeeds();
    hub.resume();
    assert_eq!(declared(&hub), "stream other file, join kept http");
}

#[test]
fn the_default_stream_stays_beside_others_until_it_is_dropped() {
    let mut hub = Coordinator::start("");
    Node::new("gate", &hub.token()).deliver(&[Event::at(10.0, 60.0)]);
    assert_eq!(declared(&hub), "stream events default");
    put(&hub, "streams/s", json!({}));
    put(&hub, "streams/events", json!({ "values": ["pm25"] }));
    hub.restart_with("");
    assert_eq!((declared(&hub).as_str(), hub.count()), ("stream events http, stream s http", 1));

    delete(&hub, "streams/s?confirm=s");
    assert_eq!(delete(&hub, "streams/events?confirm=events")["events"], 1);
    assert_eq!((declared(&hub).as_str(), hub.count()), ("stream events default", 0));
    put(&hub, "streams/s", json!({}));
    delete(&hub, "streams/events?confirm=events");
    hub.restart_with("");
    assert_eq!(declared(&hub), "stream s http");
}
