//! Any coordinator takes any node, and gives the same answer.

use jiff::Timestamp;
use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Loss, Node, Postgres, wait_for};
use serde_json::json;

use super::traffic::Traffic;
use super::wait_for_sql;
use crate::HOURLY;
use crate::expect::{assert_exactly, assert_holds, figures, range, text};
use crate::readings::{FARES, WEST, ask, csv, deliver, fares, truths};

#[test]
fn coordinators_are_killed_in_turn_and_each_event_counts_once() {
    let database = Postgres::start();
    let mut hubs = Coordinator::cluster::<2>(&database.url(), HOURLY);
    let mut traffic = Traffic::start(&hubs);
    for (victim, survivor) in [(0, 1), (1, 0)] {
        traffic.amid(|| hubs[victim].kill());
        traffic.arrives_at(&hubs[survivor]);
        hubs[victim].resume();
    }
    let events = traffic.events.clone();
    traffic.ends_at(&hubs);

    wait_for_sql(&database, "SELECT count(*) FROM quadrat.entries WHERE stage = 0", "0");
    hubs.iter().for_each(|hub| assert_holds(hub, &events));
    // Blocks may still be built between the two questions.
    wait_for(|| match hubs.each_ref().map(|hub| figures(&range(hub, WEST))) {
        [one, other] if one == other => Ok(()),
        answers => Err(format!("the answers are {answers:?}")),
    });
}

#[test]
fn a_coordinator_answers_for_nodes_that_are_connected_to_another() {
    let database = Postgres::start();
    let ships =
        "streams.ships = { shape = 'tracks', zones.harbour = { bbox = [0, 0, 2, 2], ahead = ['1h'] } }";
    let hubs = Coordinator::cluster::<2>(&database.url(), &format!("{FARES}\n{ships}"));
    hubs[1].network.lose(Loss::All);
    let (meter, events) = (Node::new("meter", &hubs[0].token()), Town::new(1).events(5_000));
    deliver(&meter, csv(&events));
    let pier = Node::new("pier", &hubs[0].token()).feeding("ships").with("flush", "2m");
    let now = Timestamp::now();
    deliver(&pier, format!("id,time,lon,lat,speed,course\nin,{now},1,1,0,0\nout,{now},5,5,0,0\n"));

    let running = meter.follow();
    let wait_for_link = |hub: &Coordinator, is_connected: bool| {
        hub.get_when("/v1/nodes", |fleet| fleet["nodes"][0]["connected"] == is_connected);
    };
    for hub in &hubs {
        hub.get_when("/v1/status", |status| status["coordinators"] == 2);
        assert_eq!(figures(&hub.get("/v1/streams/ships/predict?zone=harbour&ahead=1h")), [1.0; 3]);
        wait_for_link(hub, true);
        let answer = wait_for(|| match ask(hub, "aggregate?bbox=10,59,10.75,61&error=0&timeout=30s") {
            answer if answer["confidence"] == 1 => Ok(answer),
            answer => Err(format!("the node has not answered: {answer}")),
        });
        assert_exactly(&answer, truths(&fares(&events, WEST))[0].1);
    }
    running.terminate().succeeds();
    hubs.iter().for_each(|hub| wait_for_link(hub, false));
}

#[test]
fn tokens_and_revocations_hold_at_every_coordinator_at_once() {
    let database = Postgres::start();
    let [maker, other] = Coordinator::cluster(&database.url(), HOURLY);
    maker.network.lose(Loss::All);
    let token = maker.token();
    let node = Node::new("gate", &token);
    node.deliver(&Town::new(1).events(10));
    assert_eq!(maker.count(), 10);
    Node::new("second", &token).once().fails("token");

    let made = maker.admin("POST", "/v1/tokens").body(json!({ "kind": "read" })).send().has_status(201);
    let read = |hub: &Coordinator| {
        hub.request("GET", "/v1/status").header("Host", "quadrat.example").bearer(text(&made["token"])).send()
    };
    assert_eq!([&maker, &other].map(|hub| read(hub).status()), [200; 2]);
    other.admin("DELETE", &format!("/v1/tokens/{}", text(&made["id"]))).send().has_status(204);
    assert_eq!([&maker, &other].map(|hub| read(hub).status()), [401; 2]);

    let mut running = node.follow();
    running.wait_for_log("connected to the coordinator");
    maker.admin("DELETE", "/v1/nodes/gate").send().has_status(204);
    running.wait().fails("this node was revoked");
    assert_eq!(other.node("gate")["state"], "revoked");
}
