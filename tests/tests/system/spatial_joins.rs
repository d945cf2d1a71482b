//! How many pairs of events are near, overlap, or lie inside.

use quadrat_tests::data::exact::{self, Edges};
use quadrat_tests::data::{Event, Town, moment};
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::{Value, json};

use crate::expect::{assert_bounds_hold, assert_no_warnings, assert_only_bounds, figures, text, warnings};

const STREAMS: &str = "
    streams.rides.history = [{ step = '6h' }]
    streams.stops.history = [{ step = '6h' }]
    streams.parks = { shape = 'boxes', timeless = true }
    streams.plots = { shape = 'boxes', timeless = true }";
const NEAR: &str = "joins.near = { left = 'rides', right = 'stops', on = 'distance', distance = '200m' }";

fn hub_with(joins: &str) -> Coordinator {
    Coordinator::start(&format!("{STREAMS}\n{joins}"))
}

/// Boxes of many sizes, one at each event.
fn boxes(seed: u64, count: usize) -> Vec<Edges> {
    let around = |event: &Event| {
        let side = f64::from(event.key) / 65_536.0;
        [event.lon, event.lat, event.lon + side, event.lat + side / 2.0]
            .map(|edge| (edge * 1e6).round() / 1e6)
    };
    Town::new(seed).events(count).iter().map(around).collect()
}

fn deliver_boxes(hub: &Coordinator, stream: &str, boxes: &[Edges]) {
    let node = Node::new(stream, &hub.token()).feeding(stream);
    let rows: String = boxes.iter().map(|[w, s, e, n]| format!("{w},{s},{e},{n}\n")).collect();
    node.logs.write("boxes.csv", format!("west,south,east,north\n{rows}"));
    node.once().succeeds();
}

/// Each run draws its own samples, so one 95% interval in twenty misses. One four times as wide never does.
#[track_caller]
fn assert_close(answer: &Value, truth: usize) {
    let ([lower, estimate, upper], truth) = (figures(answer), truth as f64);
    assert_eq!(answer["confidence"], 0.95, "{answer}");
    assert!((estimate - truth).abs() <= 2.0 * (upper - lower), "{answer} is far from {truth}");
    assert!(upper - lower < 0.4 * truth, "{answer} says little about {truth}");
}

#[test]
fn a_distance_join_adds_up_over_nodes_and_steps_within_its_size() {
    let hub = hub_with(&NEAR.replace('}', ", summary_size = '2KB' }"));
    let (rides, stops) = (Town::new(1).events(12_000), Town::new(2).events(6_000));
    Node::new("cab-1", &hub.token()).feeding("rides").deliver(&rides[..5_000]);
    Node::new("cab-2", &hub.token()).feeding("rides").deliver(&rides[5_000..]);
    Node::new("depot", &hub.token()).feeding("stops").deliver(&stops);

    let answer = hub.get("/v1/joins/near");
    assert_close(&answer, exact::pairs_near(&rides, &stops, 200.0));
    assert!(answer["left_events"] == 12_000 && answer["right_events"] == 6_000, "{answer}");
    assert_no_warnings(&answer);
    // Four steps, each with a tree of 4KB and the join's 2KB.
    assert!(hub.node("cab-2")["bytes_shipped"].as_u64() < Some(4 * 6_100), "{}", hub.node("cab-2"));

    let noon = moment("2024-03-01T12:00:00Z");
    let apart = hub.get(&format!("/v1/joins/near?left_to={noon}&right_from={noon}"));
    assert_close(
        &apart,
        exact::pairs_near(&exact::during(&rides, ..noon), &exact::during(&stops, noon..), 200.0),
    );

    let listed = json!({ "name": "near", "left": "rides", "right": "stops", "on": "distance", "distance": "200m",
        "summary_size": "2KB" });
    assert_eq!(hub.get("/v1/joins")["joins"], json!([listed]));
}

#[test]
fn small_sides_give_exact_answers_to_every_kind_of_join() {
    let hub = hub_with(
        "joins.crowd = { left = 'rides', right = 'rides', on = 'distance', distance = '1km' }
         joins.clash = { left = 'parks', right = 'plots', on = 'overlap' }
         joins.nested = { left = 'plots', right = 'parks', on = 'within' }
         joins.visits = { left = 'rides', right = 'parks', on = 'within' }",
    );
    let (rides, parks, plots) = (Town::new(1).events(800), boxes(2, 500), boxes(3, 500));
    Node::new("cab", &hub.token()).feeding("rides").deliver(&rides);
    deliver_boxes(&hub, "parks", &parks);
    deliver_boxes(&hub, "plots", &plots);

    let spots: Vec<_> = rides.iter().map(|ride| [ride.lon, ride.lat, ride.lon, ride.lat]).collect();
    for (join, truth) in [
        ("crowd", exact::pairs_near(&rides, &rides, 1_000.0)),
        ("clash", exact::pairs_overlapping(&parks, &plots)),
        ("nested", exact::pairs_within(&plots, &parks)),
        ("visits", exact::pairs_within(&spots, &parks)),
    ] {
        let answer = hub.get(&format!("/v1/joins/{join}"));
        assert!(truth > 0 && answer["confidence"] == 1, "{join}: {answer}");
        assert_eq!(figures(&answer), [truth as f64; 3], "{join}");
    }
}

#[test]
fn large_sides_of_boxes_give_an_interval() {
    let hub =
        hub_with("joins.clash = { left = 'parks', right = 'plots', on = 'overlap', summary_size = '16KB' }");
    let (parks, plots) = (boxes(1, 6_000), boxes(2, 6_000));
    deliver_boxes(&hub, "parks", &parks);
    deliver_boxes(&hub, "plots", &plots);
    assert_close(&hub.get("/v1/joins/clash"), exact::pairs_overlapping(&parks, &plots));
}

#[test]
fn in_a_self_join_each_event_pairs_with_itself_however_few_are_sampled() {
    let hub = hub_with(
        "joins.j = { left = 'rides', right = 'rides', on = 'distance', distance = '1m', summary_size = '1KB' }",
    );
    Node::new("cab", &hub.token()).feeding("rides").deliver(&Town::new(1).events(10_000));
    for path in ["/v1/joins/j", "/v1/joins?left=rides&right=rides&distance=1m"] {
        assert!(figures(&hub.get(path))[0] >= 10_000.0, "{path}");
    }
}

#[test]
fn an_empty_side_gives_zero_and_says_that_no_node_feeds_it() {
    let hub = hub_with(NEAR);
    Node::new("cab", &hub.token()).feeding("rides").deliver(&Town::new(1).events(100));
    for path in ["/v1/joins/near", "/v1/joins?left=rides&right=stops&distance=200m"] {
        let answer = hub.get(path);
        assert_eq!((figures(&answer), warnings(&answer)), ([0.0; 3], vec!["no_nodes"]), "{path}");
    }
}

#[test]
fn any_distance_has_certain_bounds_and_a_wide_answer_says_what_to_raise() {
    let hub = hub_with(
        "joins.touch = { left = 'rides', right = 'stops', on = 'distance', distance = '1m', summary_size = '1KB' }",
    );
    let (rides, stops) = (Town::new(1).events(10_000), Town::new(2).events(10_000));
    Node::new("cab", &hub.token()).feeding("rides").deliver(&rides);
    Node::new("depot", &hub.token()).feeding("stops").deliver(&stops);

    let between = |metres: f64| {
        let answer = hub.get(&format!("/v1/joins?left=rides&right=stops&distance={metres}m"));
        assert_eq!(answer["confidence"], 1);
        assert_bounds_hold(&answer, exact::pairs_near(&rides, &stops, metres));
        answer
    };
    assert_no_warnings(&between(5_000.0));
    for (answer, remedy) in
        [(between(1.0), "declare the join"), (hub.get("/v1/joins/touch"), "[joins.touch]")]
    {
        assert_eq!(warnings(&answer), ["wide_interval"]);
        assert!(text(&answer["warnings"][0]["message"]).contains(remedy), "{answer}");
    }
}

#[test]
fn a_join_declared_late_says_what_share_it_covers_and_its_bounds_still_hold() {
    let mut hub = hub_with("");
    let (cab, rides) = (Node::new("cab", &hub.token()).feeding("rides"), Town::new(1).events(1_000));
    cab.deliver(&rides[..750]);
    hub.restart_with(&format!("{STREAMS}\n{NEAR}"));
    let stops = Town::new(2).events(300);
    Node::new("depot", &hub.token()).feeding("stops").deliver(&stops);
    assert_only_bounds(&hub.get("/v1/joins/near"), exact::pairs_near(&rides[..750], &stops, 200.0));
    cab.deliver(&rides[750..]);

    let answer = hub.get("/v1/joins/near");
    assert_bounds_hold(&answer, exact::pairs_near(&rides, &stops, 200.0));
    let seen = exact::pairs_near(&rides[750..], &stops, 200.0);
    assert!(answer["lower"] == seen && answer["estimate"] == 4 * seen, "{answer}");
    assert!(answer["left_coverage"] == 0.25 && answer["right_coverage"] == 1, "{answer}");
    assert_eq!(warnings(&answer), ["partial_coverage"]);
    assert!(text(&answer["warnings"][0]["message"]).contains("250 of the 1000 events of `rides` (25%)"));
}

#[test]
fn a_join_of_the_wrong_shapes_is_refused() {
    let mut hub = hub_with("");
    for (query, remedy) in [
        ("right=parks&distance=5m", "`parks` holds boxes"),
        ("right=stops&distance=5", "500m or 2km"),
        ("right=stops&on=distance", "add distance=200m"),
        ("right=stops&on=key&distance=5m", "drop one"),
        ("right=parks&on=within", "must be declared"),
    ] {
        hub.request("GET", &format!("/v1/joins?left=rides&{query}")).send().is_problem(400, remedy);
    }
    hub.stop().succeeds();
    hub.declare(&format!("{STREAMS}\njoins.j = {{ left = 'rides', right = 'parks', on = 'overlap' }}"));
    hub.run(&[]).is_misused("joins.j.left: `rides` holds points");
}
