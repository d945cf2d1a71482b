//! A node's disk fills up, or loses what it had.

use std::fs;

use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Node, Process};

use crate::HOURLY;
use crate::expect::assert_holds;

#[test]
fn a_node_whose_disk_is_full_waits_and_then_loses_nothing() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()).with("flush", "50ms"), Town::new(1).events(2_000));
    node.record(&events[..1_000]);
    let mut running = Process::start_with_a_quota(&node.command());
    hub.wait_for_count(1_000);

    // That leaves room for its log, and for nothing that SQLite writes.
    running.set_quota(Some(20_000));
    node.record(&events[1_000..]);
    running.wait_for_log("sources wait meanwhile");
    assert_eq!(hub.count(), 1_000);

    running.set_quota(None);
    hub.wait_for_count(2_000);
    assert_holds(&hub, &events);
}

#[test]
fn a_node_whose_spool_is_cut_or_wiped_counts_its_files_once() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(500));
    node.deliver(&events[..100]);
    let (node, spool) = (node.without("token"), "state/node.db");
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.fill(0xa5),
        |bytes| bytes.clear(),
        |bytes| bytes[4_096..12_288].fill(0),
    ];
    for (damage, end) in damages.into_iter().zip([200, 300, 400, 500]) {
        let mut bytes = fs::read(node.home.file(spool)).expect("the spool is there");
        damage(&mut bytes);
        node.home.write(spool, bytes);
        node.record(&events[end - 100..end]);
        assert!(node.once().succeeds().stderr.contains("the spool is damaged"));
        assert_holds(&hub, &events[..end]);
    }
}
