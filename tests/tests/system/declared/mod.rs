//! Streams, zones and joins that are declared over HTTP.

mod beside_the_file;
mod refusals;
mod shared;

use quadrat_tests::data::{Event, Town, exact};
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::{Value, json};

use crate::HOURLY;
use crate::expect::{assert_holds, figures, list, text};

const OTHER: &str = "streams.other = {}";

#[track_caller]
fn put(hub: &Coordinator, path: &str, body: Value) -> Value {
    hub.admin("PUT", &format!("/v1/{path}")).body(body).send().has_status(200)
}

#[track_caller]
fn delete(hub: &Coordinator, path: &str) -> Value {
    hub.admin("DELETE", &format!("/v1/{path}")).send().has_status(200)
}

fn hourly() -> Value {
    json!({ "history": [{ "step": "1h" }] })
}

fn rectangle([west, south, east, north]: exact::Edges) -> Value {
    let ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
    json!({ "type": "Polygon", "coordinates": [ring] })
}

fn near(left: &str, right: &str) -> Value {
    json!({ "left": left, "right": right, "on": "distance", "distance": "200m" })
}

/// Each as its kind, its name and who declares it.
#[track_caller]
fn declared(hub: &Coordinator) -> String {
    let all = hub.admin("GET", "/v1/declarations").send().has_status(200);
    let words = |it: &Value| ["kind", "name", "declared_by"].map(|key| text(&it[key])).join(" ");
    Vec::from_iter(list(&all["declarations"]).iter().map(words)).join(", ")
}

#[track_caller]
fn assert_zone_is_exact(hub: &Coordinator, zone: &str, truth: usize) {
    let answer = hub.get(&format!("/v1/streams/events/range?zone={zone}"));
    assert!(figures(&answer) == [truth as f64; 3] && answer["method"] == "exact", "{answer}");
}

#[test]
fn what_is_declared_counts_and_outlasts_a_kill_and_a_reload() {
    let mut hub = Coordinator::start(OTHER);
    assert_eq!(put(&hub, "streams/events", hourly())["outcome"], "declared");
    put(&hub, "streams/events/zones/%C3%98st%2Fside", rectangle([9.0, 59.0, 10.5, 61.0]));
    put(&hub, "joins/pairs", near("events", "events"));
    hub.process().wait_for_log("over HTTP, join `pairs` is declared");
    hub.kill();
    hub.resume();
    hub.process().reload().wait_for_log("reloaded the settings");

    let events = [Event::at(10.0, 60.0), Event::at(10.0, 60.0001), Event::at(11.0, 60.0)];
    Node::new("gate", &hub.token()).deliver(&events);
    assert_zone_is_exact(&hub, "%C3%98st%2Fside", 2);
    assert_eq!(figures(&hub.get("/v1/joins/pairs")), [5.0; 3]);
    assert_eq!(declared(&hub), "stream events http, zone Øst/side http, stream other file, join pairs http");
    hub.run(&["--check"]).succeeds().prints("over HTTP, stream events: steps of 1h").prints("join pairs");
}

#[test]
fn settings_read_back_and_are_replaced_whole_while_zones_stay() {
    let hub = Coordinator::start(OTHER);
    let zones = json!({ "inline": { "bbox": [0, 0, 1, 1] } });
    put(&hub, "streams/s", json!({ "Epsilon": 0.02, "values": ["pm25"], "sample": null, "zones": zones }));
    let read_back = hub.admin("GET", "/v1/declarations?name=s").send().has_status(200);
    let settings = Vec::from_iter(list(&read_back["declarations"]).iter().map(|it| &it["settings"]));
    assert_eq!(settings, [&json!({ "epsilon": 0.02, "values": ["pm25"] }), &zones["inline"]]);
    assert_eq!(put(&hub, "streams/s", settings[0].clone())["outcome"], "unchanged");

    assert_eq!(put(&hub, "streams/s", json!({ "keyed": true }))["outcome"], "changed");
    let definition = &hub.get("/v1/streams/s")["definition"];
    assert_eq!(
        json!([definition["epsilon"], definition["keyed"], definition["zones"]]),
        json!([0.01, true, 1])
    );
    delete(&hub, "streams/s/zones/inline");
    assert_eq!(declared(&hub), "stream other file, stream s http");
}

#[test]
fn a_running_node_counts_a_new_zone_which_can_be_dropped_and_put_back() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[]);
    let mut running = node.follow();
    running.wait_for_log("connected to the coordinator");
    running.skip_log();
    let everywhere = || put(&hub, "streams/events/zones/all", rectangle([0.0, 0.0, 90.0, 80.0]));
    everywhere();
    running.wait_for_log("connected to the coordinator");

    // A reader that is waiting for its file still has the old definition, so the first row may go by that.
    let mut later = Event::at(10.0, 60.0);
    for (count, hours) in [(1, 24), (2, 48)] {
        later.time += std::time::Duration::from_hours(hours);
        node.record(&[later]);
        hub.wait_for_count(count);
    }
    assert_eq!(delete(&hub, "streams/events/zones/all")["outcome"], "dropped");
    hub.request("GET", "/v1/streams/events/range?zone=all").send().is_problem(404, "no zone");
    everywhere();
    assert_zone_is_exact(&hub, "all&from=2024-03-04", 1);
}

#[test]
fn a_flawed_polygon_is_repaired_and_a_zone_of_tracks_has_its_times_ahead() {
    let hub = Coordinator::start("streams.ships.shape = 'tracks'");
    let bow_tie = json!({ "type": "Polygon", "coordinates": [[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]] });
    // The second time, the zone is not read again.
    for outcome in ["declared", "unchanged"] {
        let change = put(&hub, "streams/ships/zones/bay?ahead=0s,10m", bow_tie.clone());
        assert_eq!(change["outcome"], outcome);
        assert!(text(&change["repairs"][0]).contains(r#"repaired zone "bay""#), "{change}");
    }
    assert_eq!(hub.get("/v1/streams/ships/zones")["features"][0]["geometry"]["type"], "MultiPolygon");
    let method =
        |ahead| hub.get(&format!("/v1/streams/ships/predict?zone=bay&ahead={ahead}"))["method"].clone();
    assert!(method("10m") == "exact" && method("5m") != "exact");
}

#[test]
fn a_history_that_costs_events_needs_allow_loss_and_another_shape_is_refused() {
    let hub = Coordinator::start(OTHER);
    put(&hub, "streams/events", hourly());
    let events = Town::new(1).events(100);
    Node::new("gate", &hub.token()).deliver(&events);

    let short = json!({ "history": [{ "step": "1h", "keep": "1d" }] });
    let attempt =
        |query: &str, body: &Value| hub.admin("PUT", &format!("/v1/streams/events{query}")).body(body).send();
    attempt("", &short).is_problem(409, "delete 100 stored events").is_problem(409, "allow_loss=true");
    attempt("?allow_loss=true", &json!({ "shape": "boxes" }))
        .is_problem(409, "`quadrat streams drop events`");
    assert_holds(&hub, &events);
    assert_eq!(attempt("?allow_loss=true", &short).has_status(200)["events"], 100);
    hub.get_when("/v1/streams/events", |stream| stream["events"] == 0);
}

#[test]
fn a_stream_is_dropped_only_when_confirmed_and_unused_and_then_starts_afresh() {
    let mut hub = Coordinator::start(OTHER);
    put(&hub, "streams/events", hourly());
    put(&hub, "streams/events/zones/z", rectangle([0.0, 0.0, 1.0, 1.0]));
    put(&hub, "joins/pairs", near("other", "events"));
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(100));
    node.deliver(&events[..70]);

    let attempt = |query: &str| hub.admin("DELETE", &format!("/v1/streams/events{query}")).send();
    attempt("?confirm=events").is_problem(409, "`quadrat join drop pairs`");
    attempt("?dry_run=true").is_problem(409, "`quadrat join drop pairs`");
    delete(&hub, "joins/pairs");
    attempt("").is_problem(400, "confirm=events");
    attempt("?confirm=other").is_problem(400, "confirm=events");
    let counted = attempt("?dry_run=true&confirm=events").has_status(200);
    assert_eq!(json!([counted["events"], counted["time"], hub.count()]), json!([70, null, 70]));

    assert_eq!(attempt("?confirm=events").has_status(200)["events"], 70);
    hub.process().wait_for_log("stream `events` is dropped; events deleted: 70");
    hub.request("GET", "/v1/streams/events").send().is_problem(404, "no stream");
    node.once().fails("quadrat streams set events");
    put(&hub, "streams/events", hourly());
    node.deliver(&events[70..]);
    assert_holds(&hub, &events[70..]);
    assert_eq!(declared(&hub), "stream events http, stream other file");
}

#[test]
fn a_backup_has_what_was_declared_before_it() {
    let mut hub = Coordinator::start(OTHER);
    put(&hub, "streams/early", json!({}));
    hub.run(&["--backup", "backup.db"]).succeeds();
    put(&hub, "streams/late", json!({}));
    hub.stop().succeeds();
    hub.run(&["--restore", "backup.db"]).succeeds();
    hub.resume();
    assert_eq!(declared(&hub), "stream early http, stream other file");
}
