//! A summary that cannot be stored is kept apart, and holds up no other.

use quadrat_tests::data::{Town, csv};
use quadrat_tests::harness::{Coordinator, Node};

use crate::HOURLY;
use crate::expect::{assert_holds, text, warnings};

#[test]
fn summaries_of_a_stream_that_is_gone_wait_for_a_retry() {
    let with_spare = format!("{HOURLY}\n[streams.spare]");
    let (mut hub, events) = (Coordinator::start(&with_spare), Town::new(1).events(300));
    let node = Node::new("gate", &hub.token()).reading("logs/events.csv");
    let node = node.with("sources.spare.stream", "spare").with("sources.spare.files", "logs/spare.csv");
    node.logs.write("spare.csv", csv(&[]));
    node.deliver(&events[..100]);
    hub.stop().succeeds();

    let node = node.with("timeout", "300ms");
    node.logs.write("spare.csv", csv(&events[200..]));
    node.once().fails("in the spool: 100");
    hub.declare(HOURLY);
    hub.resume();
    let node = node.without("timeout").without("sources.spare.stream").without("sources.spare.files");
    node.record(&events[100..200]);
    node.once().fails("counts 100 of this node's events as missing");
    assert_holds(&hub, &events[..200]);
    assert!(text(&hub.node("gate")["missing"]["reason"]).contains("no stream `spare`"));
    assert!(warnings(&hub.get("/v1/streams/events")).contains(&"events_missing"));

    let retry = |hub: &Coordinator| hub.admin("POST", "/v1/nodes/gate/retry").send().has_status(200);
    assert_eq!(retry(&hub)["missing"]["set_aside"], 100);
    hub.restart_with(&with_spare);
    assert_eq!([retry(&hub), retry(&hub)].map(|node| node["missing"]["set_aside"].clone()), [0, 0]);
    assert_eq!(hub.get("/v1/streams/spare")["events"], 100);
    node.once().succeeds();
}
