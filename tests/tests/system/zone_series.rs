//! Every zone, step by step.

use quadrat_tests::data::{Town, exact};
use quadrat_tests::harness::{Coordinator, Node};

use crate::HOURLY;
use crate::expect::{
    assert_bounds_hold, assert_exactly, assert_no_warnings, figures, list, text, time, warnings,
};
use crate::readings::{FARES, ask, csv, deliver, fares, truths};

const ZONES: [(&str, [f64; 4]); 2] = [("east", [10.9, 59.0, 12.0, 61.0]), ("sea", [0.0, 0.0, 1.0, 1.0])];

#[test]
fn each_zone_has_its_exact_count_and_readings_in_each_step() {
    let (hub, events) = (Coordinator::start(&FARES.replace("12h", "1h")), Town::new(1).events(3_000));
    deliver(&Node::new("a", &hub.token()), csv(&events[..1_000]));
    deliver(&Node::new("b", &hub.token()), csv(&events[1_000..]));

    let counts = ask(&hub, "zone-series?step=2h");
    assert!(counts["method"] == "exact" && list(&counts["series"]).len() == 24, "{counts}");
    assert_no_warnings(&counts);
    for (row, (name, edges)) in list(&counts["series"]).iter().zip(ZONES.iter().cycle()) {
        let truth = exact::count_in(&exact::during(&events, time(&row["from"])..time(&row["to"])), *edges);
        assert_eq!((text(&row["name"]), figures(row)), (*name, [truth as f64; 3]));
    }
    let sums = ask(&hub, "zone-series?step=12h&fn=sum&bbox=11,60,11,60");
    assert_eq!(list(&sums["series"]).len(), 2);
    for row in list(&sums["series"]) {
        let during = exact::during(&events, time(&row["from"])..time(&row["to"]));
        assert_exactly(row, truths(&fares(&during, ZONES[0].1))[1].1);
    }
}

#[test]
fn zones_that_came_late_have_bounds_and_too_much_is_refused() {
    let (mut hub, events) = (Coordinator::start(HOURLY), Town::new(1).events(1_000));
    Node::new("gate", &hub.token()).deliver(&events);
    let zones = (0..500).map(|n| format!("streams.events.zones.z{n}.bbox = [10.9, 59, 12.{n:03}, 61]\n"));
    hub.restart_with(&format!("{HOURLY}\nstreams.events.values = ['fare']\n{}", zones.collect::<String>()));

    let late = ask(&hub, "zone-series?step=1h&zone=z0");
    assert_eq!((list(&late["series"]).len(), warnings(&late)), (24, vec!["partial_coverage"]));
    for row in list(&late["series"]) {
        let during = exact::during(&events, time(&row["from"])..time(&row["to"]));
        assert_bounds_hold(row, exact::count_in(&during, ZONES[0].1));
    }
    for (query, fault) in [
        ("from=2024-02-01", "500 zones in 720 steps of 1h make over 100000 counts; lengthen `step`"),
        ("fn=avg", "over 10000 readings"),
        ("", "over 10000 estimates"),
    ] {
        hub.request("GET", &format!("/v1/streams/events/zone-series?step=1h&{query}"))
            .send()
            .is_problem(400, fault);
    }
}
