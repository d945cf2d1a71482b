//! A coordinator that is put back to a backup gets again what it lacks, or says how much is missing.

use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Node};
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::HOURLY;
use crate::expect::{assert_holds, text, warnings};

fn restore(hub: &mut Coordinator) {
    hub.stop().succeeds();
    hub.run(&["--restore", "backup.db"]).succeeds();
    hub.resume();
}

#[test]
fn nodes_send_again_what_a_backup_lacks() {
    let mut hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(400));
    node.deliver(&events[..100]);
    hub.run(&["--backup", "backup.db"]).succeeds();
    events[100..300].chunks(100).for_each(|part| node.deliver(part));

    restore(&mut hub);
    assert_holds(&hub, &events[..100]);
    node.deliver(&events[300..]);
    assert_holds(&hub, &events);
    assert_eq!(hub.node("gate")["missing"]["gap"], 0);
}

#[test]
fn what_a_node_no_longer_has_is_reported_as_a_gap_until_dismissed() {
    let mut hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(400));
    node.deliver(&events[..100]);
    hub.run(&["--backup", "backup.db"]).succeeds();
    [100..170, 170..300].into_iter().for_each(|part| node.deliver(&events[part]));
    // As a full spool does.
    let spool = Connection::open(node.home.file("state/node.db")).expect("the spool opens");
    assert_eq!(spool.execute("DELETE FROM shipments WHERE number <= 2", []), Ok(2));
    drop(spool);

    restore(&mut hub);
    node.record(&events[300..]);
    node.once().fails("counts 70 of this node's events as missing");
    assert_holds(&hub, &[&events[..100], &events[170..]].concat());
    assert_eq!(hub.node("gate")["missing"]["gap"], 70);
    assert!(warnings(&hub.get("/v1/streams/events")).contains(&"events_missing"));

    hub.request("POST", "/v1/nodes/gate/dismiss").send().is_problem(401, "admin.token");
    hub.admin("POST", "/v1/nodes/yard/dismiss").send().is_problem(404, "no node `yard`");
    hub.admin("POST", "/v1/nodes/gate/dismiss").send().is_ok();
    assert!(!warnings(&hub.get("/v1/streams/events")).contains(&"events_missing"));
    node.once().succeeds();
}

#[test]
fn whoever_was_shut_out_since_a_backup_stays_so() {
    let mut hub = Coordinator::start(HOURLY);
    let (token, events) = (hub.token_with(json!({ "uses": 9 })), Town::new(1).events(10));
    let [early, late] = ["early", "late"].map(|name| Node::new(name, &token));
    let [kept, withdrawn] = [(); 2]
        .map(|()| hub.admin("POST", "/v1/tokens").body(json!({ "kind": "read" })).send().has_status(201));
    early.deliver(&events[..5]);
    hub.run(&["--backup", "backup.db"]).succeeds();
    late.deliver(&events[5..]);
    for path in ["nodes/early", "nodes/late", &format!("tokens/{}", text(&withdrawn["id"]))] {
        assert_eq!(hub.admin("DELETE", &format!("/v1/{path}")).send().status(), 204);
    }

    restore(&mut hub);
    for node in [early, late] {
        node.once().fails("this node was revoked");
    }
    let status =
        |token: Value| hub.request("GET", "/v1/streams").bearer(text(&token["token"])).send().status();
    assert_eq!([kept, withdrawn].map(status), [200, 401]);
}

#[test]
fn a_restore_that_cannot_work_changes_nothing() {
    let mut hub = Coordinator::start(HOURLY);
    let events = Town::new(1).events(100);
    hub.run(&["--backup", "backup.db"]).succeeds();
    Node::new("gate", &hub.token()).deliver(&events);
    hub.run(&["--restore", "backup.db"]).fails("another coordinator is using");

    hub.stop().succeeds();
    let whole = std::fs::read(hub.home.file("backup.db")).expect("the backup is there");
    hub.home.write("cut.db", &whole[..whole.len() / 2]);
    hub.home.write("empty.db", "");
    for file in ["cut.db", "empty.db", "absent.db"] {
        hub.run(&["--restore", file]).fails(file);
    }
    hub.resume();
    assert_holds(&hub, &events);
}
