//! All coordinators of a store serve the same streams, or nothing.

use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Node, Peers, Postgres};

use super::traffic::Traffic;
use super::wait_until_unused;
use crate::HOURLY;

fn finer() -> String {
    format!("{HOURLY}\nstreams.events.epsilon = 0.005\nstreams.ships = {{}}")
}

#[test]
fn other_streams_are_refused_until_all_coordinators_have_stopped() {
    let database = Postgres::start();
    let mut hubs = Coordinator::cluster::<4>(&database.url(), HOURLY);
    Node::new("gate", &hubs[3].token()).deliver(&Town::new(1).events(100));
    assert_eq!(hubs.each_ref().map(Coordinator::count), [100; 4]);

    hubs[0].stop().succeeds();
    hubs[0].run(&["--drop-stream", "events"]).fails("stop them all first");
    hubs[0].declare(&finer());
    let refused = hubs[0].run(&[]);
    refused.is_misused("stream `ships`").complains("epsilon 0.005").complains("epsilon 0.01");
    assert_eq!(hubs[1].count(), 100);

    hubs[1..].iter_mut().for_each(Coordinator::kill);
    wait_until_unused(&database);
    hubs[0].resume();
    assert_eq!((hubs[0].count(), &hubs[0].get("/v1/streams/ships")["events"]), (100, &0.into()));
    hubs[1].run(&[]).is_misused("not declared");

    hubs[0].stop().succeeds();
    wait_until_unused(&database);
    hubs[0].run(&["--drop-stream", "events"]).succeeds().prints("100 events");
}

#[test]
fn after_a_reload_of_one_coordinator_the_other_serves_nothing_until_its_own() {
    let database = Postgres::start();
    let mut hubs = Coordinator::cluster::<2>(&database.url(), HOURLY);
    let mut traffic = Traffic::start(&hubs);
    hubs[0].declare(&finer());
    traffic.amid(|| _ = hubs[0].process().reload().wait_for_log("reloaded the settings"));

    hubs[1].wait_for_health(503);
    hubs[1].request("GET", "/v1/streams/events").send().is_problem(503, "stream `ships`");
    let reader = hubs[0].token_with(serde_json::json!({ "kind": "read", "streams": ["events"] }));
    let refusal = hubs[1].request("GET", "/v1/streams/events").bearer(&reader).send();
    assert!(!refusal.is_problem(503, "has changed the streams").text().contains("ships"));
    traffic.arrives_at(&hubs[0]);

    hubs[1].declare(&finer());
    hubs[1].process().reload().wait_for_log("reloaded the settings");
    hubs.iter().for_each(|hub| hub.wait_for_health(200));
    traffic.ends_at(&hubs);
}

#[test]
fn a_node_that_is_hung_up_on_shows_as_away_at_every_coordinator() {
    let database = Postgres::start();
    let mut hubs = Coordinator::cluster::<2>(&database.url(), HOURLY);
    // These never call again. One is at the coordinator that reloads, and one at the one that then disagrees.
    let callers = hubs.each_ref().map(Peers::of);
    let _nodes = [callers[0].node("gate"), callers[1].node("yard")];
    let wait_for_links = |hub: &Coordinator, is_connected: bool| {
        hub.get_when("/v1/nodes", |fleet| {
            (0..2).all(|node| fleet["nodes"][node]["connected"] == is_connected)
        });
    };
    wait_for_links(&hubs[0], true);

    hubs[0].declare(&finer());
    hubs[0].process().reload().wait_for_log("reloaded the settings");
    hubs[1].wait_for_health(503);
    wait_for_links(&hubs[0], false);
    hubs[1].declare(&finer());
    hubs[1].process().reload().wait_for_log("reloaded the settings");
    wait_for_links(&hubs[1], false);
}
