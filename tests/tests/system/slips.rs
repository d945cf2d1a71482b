//! A slip in the coordinator's settings costs no stored events, and a loss that is meant must be allowed by name.

use jiff::{Timestamp, ToSpan};
use quadrat_tests::data::{Event, Town, moment};
use quadrat_tests::harness::{Coordinator, Node, Postgres};
use serde_json::Value;

use crate::expect::{assert_exactly, assert_no_warnings, warnings};
use crate::readings;

const MINUTES: &str = "streams.events.history = [{ step = '1m' }]";
const SIX_MINUTES: &str = "streams.events.history = [{ step = '1m', keep = '6m' }]";
const DAYS: &str = "streams.events.history = [{ step = '1d' }]";

fn reload(hub: &mut Coordinator, streams: &str, outcome: &str) {
    hub.declare(streams);
    hub.process().skip_log();
    hub.process().reload().wait_for_log(outcome);
}

fn refuses_to_lose_history(store: Option<&str>) {
    let mut hub = Coordinator::stopped(store);
    hub.declare(SIX_MINUTES);
    hub.run(&["--check"]).succeeds();
    hub.declare(MINUTES);
    hub.resume();
    let just_now = Event { time: Timestamp::now() - 1.minute(), ..Event::at(10.0, 60.0) };
    Node::new("gate", &hub.token()).deliver(&[Town::new(1).events(100), vec![just_now]].concat());

    for (slip, cost) in [(SIX_MINUTES, "delete 101 stored events"), (DAYS, "merge 101 stored events")] {
        reload(&mut hub, slip, "keeping the running settings");
        hub.run(&["--check"]).is_misused(cost).complains("--allow-loss");
        hub.run(&["--check", "--allow-loss"]).succeeds().prints(cost);
    }
    hub.stop().succeeds();
    hub.run(&[]).is_misused("--allow-loss");
    hub.declare("streams.other = {}");
    hub.run(&["--allow-loss"]).is_misused("--drop-stream events");

    // Nothing stored is that old, nor will be soon.
    hub.declare("streams.events.history = [{ step = '1m', keep = '36500d' }]");
    hub.resume_with(&["--allow-loss"]);
    assert_eq!(hub.count(), 101);
    reload(
        &mut hub,
        "streams.events.history = [{ step = '1m', keep = '90d' }]",
        "would delete 100 stored events",
    );
    hub.get_when("/v1/streams/events", |stream| stream["events"] == 1);
    reload(&mut hub, DAYS, "keeping the running settings");
}

#[test]
fn a_history_that_would_cost_stored_events_is_refused_unless_allowed_once() {
    refuses_to_lose_history(None);
}

#[test]
fn so_it_is_in_postgres() {
    let database = Postgres::start();
    refuses_to_lose_history(Some(&database.url()));
}

#[test]
fn a_zone_and_a_value_that_are_left_out_for_a_while_come_back_exact() {
    let mut hub = Coordinator::start(readings::FARES);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(3_000));
    node.logs.write("events.csv", readings::csv(&events));
    node.once().succeeds();
    let questions = ["range?zone=east", "aggregate?fn=sum", "aggregate?fn=sum&zone=east"];
    let ask = |hub: &Coordinator| questions.map(|it| hub.get(&format!("/v1/streams/events/{it}")));
    let before = ask(&hub);

    // The longer steps make compaction add up every summary while the zone and the value are out.
    hub.stop().succeeds();
    hub.declare("streams.events.history = [{ step = '30d' }]");
    hub.resume_with(&["--allow-loss"]);
    let store = rusqlite::Connection::open(hub.home.file("state/coordinator.db")).expect("the store opens");
    let is_rolled_up = || store.query_row("SELECT min(step) = 30 * 86400 FROM entries", [], |row| row.get(0));
    hub.get_when("/v1/status", |_| is_rolled_up() == Ok(true));
    reload(&mut hub, &readings::FARES.replace("12h", "30d"), "reloaded the settings");
    for (before, after) in before.iter().zip(ask(&hub)) {
        assert_exactly(&after, before["estimate"].as_f64().expect("there is an estimate"));
        assert_no_warnings(&after);
    }
}

#[test]
fn zones_that_change_after_a_backup_keep_their_own_counts_through_its_restore() {
    let zones = |zones: &[(&str, f64)]| {
        let zone = |(name, west): &(&str, f64)| {
            format!("\nstreams.events.zones.{name}.bbox = [{west}, 0, {}, 90]", west + 1.0)
        };
        MINUTES.to_owned() + &zones.iter().map(zone).collect::<String>()
    };
    let mut hub = Coordinator::start(&zones(&[("centre", 10.0)]));
    let node = Node::new("gate", &hub.token());
    node.deliver(&[Event { time: moment("2020-01-01T00:00:00Z"), ..Event::at(0.5, 60.0) }]);
    hub.run(&["--backup", "backup.db"]).succeeds();
    reload(&mut hub, &zones(&[("centre", 10.0), ("west", 5.0)]), "reloaded");
    reload(&mut hub, &zones(&[("centre", 12.0), ("west", 5.0), ("east", 20.0)]), "reloaded");
    let events =
        [(5.5, 3), (10.5, 5), (12.5, 7), (20.5, 11)].map(|(lon, count)| vec![Event::at(lon, 60.0); count]);
    node.deliver(&events.concat());

    hub.stop().succeeds();
    hub.run(&["--restore", "backup.db"]).succeeds();
    hub.resume();
    node.once().succeeds();
    let count = |hub: &Coordinator, zone: &str| -> Value {
        hub.get(&format!("/v1/streams/events/range?zone={zone}&from=2021-01-01"))
    };
    for (zone, truth) in [("west", 3.0), ("centre", 7.0), ("east", 11.0)] {
        assert_exactly(&count(&hub, zone), truth);
        assert_eq!(count(&hub, zone)["method"], "exact");
    }
    reload(&mut hub, &zones(&[("centre", 10.0)]), "reloaded");
    assert_eq!(warnings(&count(&hub, "centre")), ["partial_coverage"]);
}
