//! Streams that sum a weight instead of counting.

use quadrat_tests::data::exact::{self, Edges};
use quadrat_tests::data::{Event, Town, csv_with};
use quadrat_tests::harness::{Coordinator, Node};

use crate::expect::{edges, figures, list, number, range, warnings};

const WEIGHTED: &str =
    "streams.events = { weighted = true, history = [{ step = '6h' }], zones.west.bbox = [10, 59, 10.7, 61] }";

fn weight_in(events: &[Event], bbox: Edges, weight: fn(&Event) -> f64) -> f64 {
    events.iter().filter(|event| exact::count_in(&[**event], bbox) == 1).map(weight).sum()
}

#[test]
fn bounds_hold_for_weights_that_fit_the_unit_and_for_those_that_do_not() {
    let quarters: fn(&Event) -> f64 = |event| f64::from(event.key) / 4.0;
    let heavy_tailed: fn(&Event) -> f64 = |event| 1_000.0 / f64::from(event.key + 1).powi(3);
    for (weight, is_exact) in [(quarters, true), (heavy_tailed, false)] {
        let (hub, events) = (Coordinator::start(WEIGHTED), Town::new(1).events(10_000));
        let node = Node::new("gate", &hub.token());
        node.logs.write("a.csv", csv_with(&events, "weight", weight));
        node.once().succeeds();

        let total: f64 = events.iter().map(weight).sum();
        let holds = |answer: &_, bbox| {
            let ([lower, estimate, upper], truth) = (figures(answer), weight_in(&events, bbox, weight));
            assert!(
                (lower..=upper).contains(&truth) && (estimate - truth).abs() < 0.02 * total,
                "{answer} misses {truth}"
            );
            lower == upper
        };
        assert_eq!(holds(&hub.get("/v1/streams/events/range?zone=west"), [10.0, 59.0, 10.7, 61.0]), is_exact);
        assert!(holds(&range(&hub, [0.0, 0.0, 1.0, 1.0]), [0.0, 0.0, 1.0, 1.0]));
        for bbox in [[10.5, 59.5, 10.8, 60.0], [10.7, 59.0, 12.0, 59.95]] {
            holds(&range(&hub, bbox), bbox);
        }
        let spots = hub.get("/v1/streams/events/hotspots?level=12");
        assert!(
            spots["events"] == 10_000 && (number(&spots["weight"]) / total - 1.0).abs() < 0.001,
            "{spots}"
        );
        for spot in list(&spots["features"]) {
            holds(&spot["properties"], edges(&spot["bbox"]));
        }
    }
}

#[test]
fn joins_sum_the_products_of_weights_less_deletions() {
    let hub = Coordinator::start(
        "streams.events = { weighted = true, keyed = true, timeless = true }
         streams.stops = { timeless = true, keyed = true }
         joins.near = { left = 'events', right = 'stops', on = 'distance', distance = '1km' }",
    );
    let node = Node::new("gate", &hub.token());
    node.logs.write(
        "a.csv",
        "lon,lat,key,weight,delete\n10,60,0,1.5,\n10,60,0,8,\n10,60,0,0.25,\n10,60,0,8,true\n",
    );
    node.once().succeeds();
    Node::new("depot", &hub.token()).feeding("stops").deliver(&[Event::at(10.001, 60.0); 2]);

    for path in ["/near", "?left=events&right=stops&distance=1km", "?left=events&right=stops&on=key"] {
        assert_eq!(figures(&hub.get(&format!("/v1/joins{path}"))), [3.5; 3], "{path}");
    }
    assert_eq!(hub.get("/v1/streams/events/self-join")["estimate"], 1.75 * 1.75);
}

#[test]
fn weights_far_below_the_unit_are_flagged_and_hide_no_hotspot() {
    let hub = Coordinator::start(WEIGHTED);
    let node = Node::new("gate", &hub.token());
    node.logs.write("a.csv", format!("lon,lat,weight\n50,50,0.3\n{}", "10,10,0.0001\n".repeat(1_000)));
    node.once().succeeds();

    hub.request("GET", "/v1/streams/events/hotspots?share=0.5").send().is_problem(400, "rounded weights");
    let cold = hub.get("/v1/streams/events/coldspots?share=0.26&bbox=45,45,56.25,56.25&limit=1");
    assert!(
        warnings(&cold).contains(&"rounded_weights") && cold["features"][0]["properties"]["upper"] == 0,
        "{cold}"
    );
}

#[test]
fn a_bad_weight_is_rejected_and_tallied_and_zero_counts_as_an_event() {
    let mut hub = Coordinator::start(WEIGHTED);
    let node = Node::new("gate", &hub.token());
    let rows: String =
        ["2", "0", "-1", "NaN", "inf", "", "1e300"].map(|weight| format!("10,60,{weight}\n")).concat();
    node.logs.write("a.csv", format!("lon,lat,weight\n{rows}"));
    node.once().succeeds().prints("2 accepted, 5 rejected").prints("bad_weight");
    let stream = hub.get("/v1/streams/events");
    assert!(stream["events"] == 2 && stream["weight"] == 2, "{stream}");

    hub.stop().succeeds();
    hub.declare(&WEIGHTED.replace("true", "true, weight_unit = 1"));
    hub.run(&[]).is_misused("`weight_unit` has changed");
}
