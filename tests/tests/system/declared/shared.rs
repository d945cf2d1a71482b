//! Coordinators that share a PostgreSQL follow each other's changes.

use quadrat_tests::data::{Event, Town};
use quadrat_tests::harness::{Coordinator, Node, Peers, Postgres};
use serde_json::json;

use super::{OTHER, assert_zone_is_exact, declared, delete, hourly, put, rectangle};
use crate::HOURLY;
use crate::expect::assert_holds;

#[test]
fn the_next_request_to_any_coordinator_sees_a_change() {
    let database = Postgres::start();
    let hubs = Coordinator::cluster::<2>(&database.url(), OTHER);
    for round in 0..6 {
        let (here, there) = (&hubs[round % 2], &hubs[1 - round % 2]);
        put(here, "streams/s", json!({}));
        there.get("/v1/streams/s");
        put(there, "streams/s/zones/z", rectangle([0.0, 0.0, 1.0, 1.0]));
        here.get("/v1/streams/s/range?zone=z");
        delete(here, "streams/s?confirm=s");
        there.request("GET", "/healthz").send().is_ok();
        there.request("GET", "/v1/streams/s").send().is_problem(404, "no stream");
    }
}

#[test]
fn so_do_the_next_hello_and_the_next_delivery() {
    let database = Postgres::start();
    let hubs = Coordinator::cluster::<2>(&database.url(), OTHER);
    let peers = Peers::of(&hubs[1]);
    put(&hubs[0], "streams/events", hourly());
    let mut node = peers.node("gate");
    for stream in ["a", "b", "c"] {
        put(&hubs[0], &format!("streams/{stream}"), json!({}));
        node.report(Default::default()).expect("a change of another stream costs no connection");
    }
    put(&hubs[0], "streams/events/zones/z", rectangle([0.0, 0.0, 1.0, 1.0]));
    hubs[0].get_when("/v1/nodes", |fleet| fleet["nodes"][0]["connected"] == false);
}

#[test]
fn changes_at_the_same_time_all_hold_and_cost_no_events() {
    let database = Postgres::start();
    let hubs = Coordinator::cluster::<2>(&database.url(), HOURLY);
    let (node, mut town, mut events) = (Node::new("gate", &hubs[0].token()), Town::new(1), Vec::new());
    node.record(&[]);
    let _running = node.follow();
    for round in 0..4 {
        let more = town.events(200);
        node.record(&more);
        events.extend(more);
        let requests = (0..6).map(|n| {
            hubs[n % 2].admin(
                "PUT",
                &format!("/v1/streams/events/zones/{round}-{n}?bbox=0,0,{},1", round * 6 + n + 1),
            )
        });
        let sent =
            Vec::from_iter(requests.map(|request| std::thread::spawn(|| request.send().has_status(200))));
        sent.into_iter().for_each(|change| assert_eq!(change.join().unwrap()["outcome"], "declared"));
    }
    for hub in &hubs {
        assert_eq!(hub.get("/v1/streams/events")["definition"]["zones"], 24);
        hub.wait_for_count(events.len());
        assert_holds(hub, &events);
    }
}

#[test]
fn coordinators_disagree_only_while_their_files_do() {
    let database = Postgres::start();
    let mut hubs = Coordinator::cluster::<2>(&database.url(), OTHER);
    hubs[1].kill();
    put(&hubs[0], "streams/events", hourly());
    hubs[1].resume();

    let with_events = format!("{OTHER}\n{HOURLY}");
    hubs[0].declare(&with_events);
    hubs[0].process().reload().wait_for_log("reloaded the settings");
    hubs[1].admin("PUT", "/v1/streams/s").body("{}").send().is_problem(503, "stream `events`");
    put(&hubs[0], "streams/t", json!({}));
    hubs[1].request("GET", "/v1/streams/t").send().is_problem(503, "stream `events`");
    hubs[1].declare(&with_events);
    hubs[1].process().reload().wait_for_log("reloaded the settings");
    assert_eq!(hubs.each_ref().map(declared), ["stream events file, stream other file, stream t http"; 2]);
}

#[test]
fn a_copied_store_has_what_was_declared() {
    let (database, mut hub) = (Postgres::start(), Coordinator::start(OTHER));
    put(&hub, "streams/events", hourly());
    put(&hub, "streams/events/zones/z", rectangle([9.0, 59.0, 11.0, 61.0]));
    Node::new("gate", &hub.token()).deliver(&[Event::at(10.0, 60.0), Event::at(15.0, 60.0)]);
    hub.stop().succeeds();
    hub.store = Some(database.url());
    hub.declare(OTHER);
    hub.run(&["--copy-store"]).succeeds();
    hub.resume();
    assert_zone_is_exact(&hub, "z", 1);
}
