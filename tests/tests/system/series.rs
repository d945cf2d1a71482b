//! Counts, step by step.

use quadrat_tests::data::{Event, Town, exact, moment};
use quadrat_tests::harness::{Coordinator, Node};

use crate::HOURLY;
use crate::expect::{assert_bounds_hold, figures, list, time};

fn two_days_a_day_apart() -> (Coordinator, Vec<Event>) {
    let hub = Coordinator::start(&format!("{HOURLY}\nstreams.fixed.timeless = true"));
    let later =
        Town::new(2).during(moment("2024-03-03T00:00:00Z")..moment("2024-03-04T00:00:00Z")).events(3_000);
    let events = [Town::new(1).events(3_000), later].concat();
    Node::new("gate", &hub.token()).deliver(&events);
    (hub, events)
}

#[test]
fn the_steps_tile_the_range_with_zeros_and_their_bounds_hold() {
    let (hub, events) = two_days_a_day_apart();
    for (query, steps) in [("", 72), ("step=6h", 12), ("step=1d&from=2024-02-28&to=2024-03-03T05:00:00Z", 5)]
    {
        let [all, boxed] = ["", "&bbox=10.5,59.5,10.8,60"]
            .map(|bbox| hub.get(&format!("/v1/streams/events/series?{query}{bbox}")));
        assert_eq!([list(&all["series"]).len(), list(&boxed["series"]).len()], [steps; 2], "{query}");
        let mut start = time(&all["from"]);
        for (all, boxed) in list(&all["series"]).iter().zip(list(&boxed["series"])) {
            assert_eq!(time(&all["from"]), start);
            let inside = exact::during(&events, start..time(&all["to"]));
            assert_eq!(figures(all), [inside.len() as f64; 3]);
            assert_bounds_hold(boxed, exact::count_in(&inside, [10.5, 59.5, 10.8, 60.0]));
            start = time(&all["to"]);
        }
        assert_eq!(start, time(&all["to"]));
    }
}

#[test]
fn a_series_that_cannot_be_given_says_why() {
    let (hub, _) = two_days_a_day_apart();
    for (path, fault) in [
        ("events/series?step=90m", "must be a multiple of 1h"),
        ("events/series?step=1h&from=1990-01-01", "over 10000 steps"),
        ("events/series?step=0s", "`step=0s`"),
        ("fixed/series", "`timeless`"),
    ] {
        hub.request("GET", &format!("/v1/streams/{path}")).send().is_problem(400, fault);
    }
    assert!(list(&hub.get("/v1/streams/events/series?from=1990-01-01")["series"]).len() <= 402);
}
