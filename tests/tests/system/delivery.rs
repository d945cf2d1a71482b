//! An event counts exactly once, whatever happens between its file and the store.

use std::thread::sleep;
use std::time::Duration;

use jiff::ToSpan;
use quadrat_tests::data::{Town, csv, exact, moment};
use quadrat_tests::harness::{Coordinator, Loss, Node, Process};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::expect::{assert_holds, number};
use crate::{BOOKMARK, BOOKMARK_READ, HOURLY};

#[derive(Clone, Copy, PartialEq)]
enum Victim {
    Node,
    Coordinator,
    Both,
}

/// Kills and restarts each victim in turn while events flow, and asserts that each event counts once.
fn assert_survives(victims: &[Victim], events_each: usize, loss: Loss) {
    let mut hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token()).with("flush", "10ms");
    let (events, rng) = (Town::new(1).events(victims.len() * events_each), &mut ChaCha8Rng::seed_from_u64(1));
    hub.network.lose(loss);

    let mut running = node.follow();
    for (round, (part, &victim)) in events.chunks(events_each).zip(victims).enumerate() {
        // Each kill strikes a link that has just worked, and has more to carry.
        let (before, after) = part.split_at(events_each / 3);
        node.record(before);
        hub.get_when("/v1/streams/events", |stream| number(&stream["events"]) as usize > round * events_each);
        node.record(after);
        sleep(Duration::from_millis(rng.random_range(0..80)));

        if victim != Victim::Node {
            hub.kill();
            hub.resume();
        }
        if victim != Victim::Coordinator {
            running.kill();
            running = node.follow();
        }
    }
    running.kill();

    node.once().succeeds();
    assert_holds(&hub, &events);
    let account = hub.node("gate");
    assert_eq!(account["events_accepted"], events.len());
    assert_eq!(account["events_delivered"], events.len());
    assert_eq!(account["backlog"], 0);
}

#[test]
fn kills_of_the_node_or_of_both_sides_on_a_lossy_link_lose_nothing_and_repeat_nothing() {
    assert_survives(&[Victim::Node, Victim::Both].repeat(6), 3_000, Loss::Share(0.05));
}

#[test]
fn kills_of_the_coordinator_under_a_running_node_lose_nothing_and_repeat_nothing() {
    assert_survives(&[Victim::Coordinator; 5], 3_000, Loss::None);
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_kills_lose_nothing_and_repeat_nothing() {
    assert_survives(&[Victim::Node, Victim::Both, Victim::Node].repeat(250), 150, Loss::None);
}

#[test]
fn kills_while_a_node_first_starts_enrols_and_reads_cost_no_token_and_no_event() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()).with("flush", "10ms"), Town::new(1).events(60_000));
    node.record(&events);

    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for round in 1..=20 {
        let running = node.follow();
        sleep(Duration::from_millis(rng.random_range(0..round * 8)));
        running.kill();
    }

    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_backfill_on_several_threads_counts_once_through_kills_and_goes_on_with_one() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token()).with("flush", "10ms").with("threads", "4");
    let events = Town::new(1).events(170_000);
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    // A shorter part would not be read ahead.
    for part in events[..160_000].chunks(40_000) {
        node.record(part);
        let mut running = node.follow();
        running.wait_for_log("connected");
        sleep(Duration::from_millis(rng.random_range(0..100)));
        running.kill();
    }
    node.once().succeeds();
    assert_holds(&hub, &events[..160_000]);

    node.without("threads").deliver(&events[160_000..]);
    assert_holds(&hub, &events);
}

#[test]
fn a_shipment_whose_acknowledgement_is_lost_counts_once() {
    let mut hub = Coordinator::start(HOURLY);
    // The open pipe holds the run back, so that its shipment is the first thing it sends after its claim.
    let node = Node::new("gate", &hub.token()).with("flush", "1h");
    let node = node.with("sources.feed.stream", "events").with("sources.feed.files", "-");
    let events = Town::new(1).events(10);
    node.record(&events);
    let mut running = Process::start(node.command().arg("--once"));
    running.wait_for_log("events.csv: CSV");

    hub.network.lose(Loss::Replies);
    running.close_pipe();
    hub.wait_for_count(10);
    running.kill();
    hub.kill();

    hub.resume();
    hub.network.lose(Loss::None);
    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_restart_sends_nothing_again() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(20_000));
    node.record(&events);
    node.once().succeeds().prints("20000 accepted, 0 rejected");
    let (shipped, on_the_wire) = (number(&hub.node("gate")["bytes_shipped"]), hub.network.bytes());
    assert!(
        shipped < on_the_wire as f64 && on_the_wire < csv(&events).len() as u64 / 5,
        "{shipped} of {on_the_wire}"
    );

    node.once().succeeds().prints("0 accepted, 0 rejected");
    assert_eq!(number(&hub.node("gate")["bytes_shipped"]), shipped);
    assert!(
        ((hub.network.bytes() - on_the_wire) as f64) < shipped / 2.0,
        "the summaries crossed the link again"
    );
    assert_holds(&hub, &events);
}

#[test]
fn a_node_keeps_reading_while_the_coordinator_is_away() {
    let mut hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(2_000));
    node.record(&events[..1_000]);
    let mut running = node.follow();
    hub.wait_for_count(1_000);

    hub.stop().succeeds();
    node.record(&events[1_000..]);
    node.logs.append("events.csv", BOOKMARK);
    running.wait_for_log(BOOKMARK_READ);
    node.logs.remove("events.csv");

    hub.resume();
    hub.wait_for_count(2_000);
    assert_holds(&hub, &events);
}

#[test]
fn a_run_that_cannot_deliver_gives_up_and_the_next_sends_what_is_left() {
    let mut hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(2_000));
    node.deliver(&events[..500]);

    // It starts offline, with no token, by the definitions that it remembers.
    hub.kill();
    let node = node.without("token").with("timeout", "300ms");
    node.record(&events[500..]);
    node.once().fails("cannot reach the coordinator at 127.0.0.1:").complains("in the spool: 1500");

    hub.resume();
    node.logs.write("events.csv", "");
    node.without("timeout").once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_node_that_has_never_met_its_coordinator_gives_up_and_loses_nothing() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()).with("timeout", "300ms"), Town::new(1).events(100));
    node.record(&events);

    hub.network.lose(Loss::All);
    node.once().fails("check that the coordinator runs and that UDP gets through");

    hub.network.lose(Loss::None);
    node.without("timeout").once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn a_node_whose_address_changes_carries_on() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(900));
    let _running = node.follow();
    for (round, part) in (1..).zip(events.chunks(300)) {
        node.record(part);
        hub.wait_for_count(round * 300);
        hub.network.move_nodes();
    }
    assert_holds(&hub, &events);
}

#[test]
#[ignore = "its length depends on which packets are lost"]
fn a_slow_link_that_loses_a_third_of_all_packets_gives_exact_totals() {
    let hub = Coordinator::start(HOURLY);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(30_000));
    hub.network.lose(Loss::Share(0.3));
    hub.network.delay(Duration::from_millis(600));
    let _running = node.follow();
    for (round, part) in (1..).zip(events.chunks(10_000)) {
        node.record(part);
        let is_delivered = || hub.count() >= round * 10_000;
        assert!((0..600).inspect(|_| sleep(Duration::from_secs(1))).any(|_| is_delivered()));
    }
    assert_holds(&hub, &events);
}

#[test]
fn two_nodes_cannot_share_a_data_dir() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.record(&Town::new(1).events(100));
    let _running = node.follow();
    hub.wait_for_count(100);

    node.once().fails("another node is using");
    assert_eq!(hub.count(), 100);
}

#[test]
fn a_file_in_no_order_over_thousands_of_steps_gives_exact_totals_for_each_day() {
    let hub = Coordinator::start("[streams.events]");
    let start = moment("2024-03-01T00:00:00Z");
    let events = Town::new(1).during(start..start + (7 * 24).hours()).events(40_000);
    Node::new("archive", &hub.token()).deliver(&events);

    for day in 0..7 {
        let [from, to] = [day, day + 1].map(|day| start + (day * 24).hours());
        let answer = hub.get(&format!("/v1/streams/events?from={from}&to={to}"));
        assert_eq!(answer["events"], exact::during(&events, from..to).len(), "{from}");
    }
}
