//! Under `uplink` and `spool`, resolution gives way and events do not.

use jiff::ToSpan;
use quadrat_tests::data::{Event, Town, exact, moment};
use quadrat_tests::harness::{Coordinator, Node};

use crate::HOURLY;
use crate::expect::{assert_bounds_hold, edges, list, time, warnings};

const START: &str = "2024-03-01T00:00:00Z";

fn days_of_events(days: i64, events: usize) -> Vec<Event> {
    Town::new(1).during(moment(START)..moment(START) + (days * 24).hours()).events(events)
}

/// The total is exact, and a part of the time has true bounds and a warning.
fn assert_coarse_but_whole(hub: &Coordinator, events: &[Event]) {
    assert_eq!(hub.count(), events.len());
    assert!(warnings(&hub.get("/v1/streams/events")).contains(&"reduced_resolution"));
    let (from, to) = (moment(START) + 5.hours(), moment(START) + 30.hours());
    let answer = hub.get(&format!("/v1/streams/events/range?bbox=-180,-90,180,90&from={from}&to={to}"));
    assert_bounds_hold(&answer, exact::during(events, from..to).len());
    assert_eq!([time(&answer["from"]), time(&answer["to"])], [from, to]);

    let during = exact::during(events, from..to);
    for route in ["cells", "hotspots", "series"] {
        let other = hub.get(&format!("/v1/streams/events/{route}?from={from}&to={to}"));
        assert_eq!([time(&other["from"]), time(&other["to"])], [from, to]);
        for part in list(&other[if route == "series" { route } else { "features" }]) {
            match route {
                "series" => assert_bounds_hold(
                    part,
                    exact::during(events, time(&part["from"])..time(&part["to"])).len(),
                ),
                _ => assert_bounds_hold(&part["properties"], exact::count_in(&during, edges(&part["bbox"]))),
            }
        }
    }
}

#[test]
fn a_small_uplink_carries_every_event_at_a_lower_resolution() {
    let (hub, events) = (Coordinator::start(HOURLY), days_of_events(3, 30_000));
    let node = Node::new("gate", &hub.token()).with("uplink", "200KB/day");
    node.deliver(&events);
    // A node can save up an eighth of its budget.
    assert!(hub.network.bytes() <= 25_000, "{}", hub.network.bytes());
    assert_coarse_but_whole(&hub, &events);
}

#[test]
fn a_small_spool_holds_every_event_at_a_lower_resolution() {
    let (mut hub, events) = (Coordinator::start(HOURLY), days_of_events(30, 400_000));
    let node = Node::new("gate", &hub.token()).with("spool", "1MB");
    node.deliver(&events[..1]);
    hub.stop().succeeds();

    let node = node.with("timeout", "300ms");
    node.record(&events[1..]);
    node.once().fails("in the spool: 399999");
    let size = std::fs::metadata(node.home.file("state/node.db")).expect("the spool is there").len();
    assert!(size <= 1_000_000, "{size}");

    hub.resume();
    node.without("timeout").once().succeeds();
    assert_coarse_but_whole(&hub, &events);
}
