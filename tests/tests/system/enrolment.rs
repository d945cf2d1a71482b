//! Which nodes may ship.

use quadrat_tests::data::{Event, Town};
use quadrat_tests::harness::{Coordinator, Exit, Node};
use serde_json::json;

use crate::HOURLY;
use crate::expect::{assert_holds, list, text, time};

/// Runs a new node that has one event to deliver.
fn enrol(name: &str, token: &str) -> Exit {
    let node = Node::new(name, token).with("sources.log.count_again", "true");
    node.record(&[Event::at(10.0, 60.0)]);
    node.once()
}

#[test]
fn a_token_enrols_one_node_which_then_needs_it_no_more() {
    let hub = Coordinator::start(HOURLY);
    let (token, events) = (hub.token(), Town::new(1).events(30));
    let node = Node::new("first", &token);
    node.deliver(&events[..10]);

    enrol("second", &token).fails("the token is spent");

    node.deliver(&events[10..20]);
    node.without("token").deliver(&events[20..]);
    assert_holds(&hub, &events);
}

#[test]
fn a_token_enrols_as_many_nodes_as_it_allows_though_more_race_for_it() {
    let hub = Coordinator::start(HOURLY);
    let token = hub.token_with(json!({ "uses": 3 }));
    let nodes = ["a", "b", "c", "d", "e"].map(|name| Node::new(name, &token).reading("-"));

    let racing = nodes.each_ref().map(Node::follow);
    let refused =
        racing.map(|node| node.wait().stderr).into_iter().filter(|log| log.contains("the token is spent"));
    assert_eq!((refused.count(), list(&hub.get("/v1/nodes")["nodes"]).len()), (2, 3));
}

#[test]
fn an_expired_token_is_refused() {
    let hub = Coordinator::start(HOURLY);
    let made = hub.admin("POST", "/v1/tokens").body(json!({ "ttl": "50ms" })).send().has_status(201);
    let expires = time(&made["expires"]);
    hub.get_when("/v1/status", |status| time(&status["now"]) > expires);

    enrol("late", text(&made["token"])).fails("the token has expired");
}

#[test]
fn a_deleted_token_is_refused() {
    let hub = Coordinator::start(HOURLY);
    let made = hub.admin("POST", "/v1/tokens").send().has_status(201);
    let path = format!("/v1/tokens/{}", text(&made["id"]));
    hub.admin("DELETE", &path).send().has_status(204);

    enrol("gate", text(&made["token"])).fails("or was deleted");
    hub.admin("DELETE", &path).send().is_problem(404, "no token");
}

#[test]
fn what_is_no_whole_enrolment_token_is_a_mistake_in_the_settings() {
    let hub = Coordinator::start(HOURLY);

    enrol("gate", &hub.token()[..50]).is_misused("cut short");
    enrol("gate", &hub.token_with(json!({ "kind": "read" }))).is_misused("no enrolment token");
    Node::new("gate", "").without("token").once().is_misused("has not enrolled yet");
}

#[test]
fn a_name_that_is_taken_is_refused_and_spends_no_token() {
    let hub = Coordinator::start(HOURLY);
    enrol("gate", &hub.token()).succeeds();

    let token = hub.token();
    enrol("gate", &token).fails("another node is named `gate`");
    enrol("door", &token).succeeds();
    assert_eq!(hub.count(), 2);
}

#[test]
fn nodes_that_go_by_the_same_host_name_are_numbered() {
    let hub = Coordinator::start(HOURLY);
    for _ in 0..2 {
        Node::new("", &hub.token()).without("name").deliver(&[Event::at(10.0, 60.0)]);
    }

    let nodes = hub.get("/v1/nodes")["nodes"].take();
    assert_eq!(text(&nodes[1]["name"]), format!("{}-2", text(&nodes[0]["name"])));
}

#[test]
fn an_unknown_stream_is_refused_and_spends_no_token() {
    let hub = Coordinator::start(HOURLY);
    let token = hub.token();

    Node::new("gate", &token).feeding("evnets").once().fails("no stream `evnets` is declared");
    enrol("gate", &token).succeeds();
}

#[test]
fn a_revoked_node_is_cut_off_at_once_and_returns_only_with_a_newer_token() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token_with(json!({ "uses": 5 }))), Town::new(1).events(200));
    let older = hub.token();
    node.record(&events[..100]);
    let running = node.follow();
    hub.wait_for_count(100);

    hub.admin("DELETE", "/v1/nodes/gate").send().has_status(204);
    node.record(&events[100..]);
    running.wait().fails("this node was revoked");
    let revoked = hub.node("gate");
    assert!(revoked["state"] == "revoked" && revoked["connected"] == false, "{revoked}");

    node.once().fails("this node was revoked");
    let node = node.with("token", &older);
    node.once().fails("this node was revoked");
    assert_holds(&hub, &events[..100]);

    node.with("token", &hub.token()).once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn revoking_a_node_frees_its_name() {
    let hub = Coordinator::start(HOURLY);
    enrol("gate", &hub.token()).succeeds();
    hub.admin("DELETE", "/v1/nodes/gate").send().has_status(204);

    enrol("gate", &hub.token()).succeeds();
    assert_eq!(hub.count(), 2);
}

#[test]
fn an_enrolled_node_refuses_the_token_of_another_coordinator() {
    let (ours, theirs) = (Coordinator::start(HOURLY), Coordinator::start(HOURLY));
    let node = Node::new("gate", &ours.token());
    node.deliver(&[Event::at(10.0, 60.0)]);

    node.with("token", &theirs.token()).once().is_misused("the token is from another coordinator");
    assert_eq!(theirs.get("/v1/nodes"), json!({ "nodes": [] }));
}

#[test]
fn a_node_tells_nothing_to_another_coordinator_at_the_same_address() {
    let mut hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&[Event::at(10.0, 60.0)]);

    hub.kill();
    hub.home.rename("state", "lost");
    hub.resume();
    node.follow().wait_for_log("another coordinator answers there");
    assert_eq!(hub.get("/v1/nodes"), json!({ "nodes": [] }));
}
