//! Streams of boxes.

use quadrat_tests::data::exact::Edges;
use quadrat_tests::harness::{Coordinator, Node, Process};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::expect::{assert_bounds_hold, edges, figures, range};

const BOXES: &str = "streams.events = { shape = 'boxes', timeless = true, summary_size = '1KB' }";
const POINTS: &str = "streams.events.timeless = true";
const ONE_BOX: &str = "west,south,east,north\n10,59,11,60\n";

/// A box of up to `side` degrees, near the antimeridian or across it.
fn in_the_pacific(rng: &mut ChaCha8Rng, side: f64) -> Edges {
    let (west, south) = (rng.random_range(160.0..200.0), rng.random_range(-30.0..0.0));
    [west, south, west + rng.random_range(0.0..side), south + rng.random_range(0.0..side)]
}

/// `bbox` with its longitudes wrapped to at most 180.
fn wrapped(bbox: Edges) -> Edges {
    bbox.map(|degrees| if degrees > 180.0 { degrees - 360.0 } else { degrees })
}

#[test]
fn bounds_hold_for_any_box_over_the_boxes_of_two_nodes() {
    let (hub, rng) = (Coordinator::start(BOXES), &mut ChaCha8Rng::seed_from_u64(1));
    let boxes: Vec<_> = (0..10_000).map(|_| in_the_pacific(rng, 4.0)).collect();
    let rows = |from, row: fn(Edges) -> String| -> String {
        boxes[from..from + 5_000].iter().map(|&bbox| row(wrapped(bbox))).collect()
    };
    let table = "xmin,ymin,xmax,ymax\n".to_owned() + &rows(0, |[w, s, e, n]| format!("{w},{s},{e},{n}\n"));
    let records = rows(5_000, |bbox| format!("{}\n", json!({ "bbox": bbox })));
    for (name, content) in [("table", table), ("records", records)] {
        let node = Node::new(name, &hub.token());
        node.logs.write(name, content);
        node.once().succeeds();
    }

    for _ in 0..100 {
        let query @ [west, south, east, north] = in_the_pacific(rng, 20.0);
        let truth =
            boxes.iter().filter(|&&[w, s, e, n]| w <= east && west <= e && s <= north && south <= n).count();
        let answer = range(&hub, wrapped(query));
        assert_bounds_hold(&answer, truth);
        assert!((figures(&answer)[1] - truth as f64).abs() < 200.0, "{answer} is far from {truth}");
    }
    let stream = hub.get("/v1/streams/events");
    assert_eq!(stream["definition"]["shape"], "boxes");
    assert_eq!(figures(&range(&hub, edges(&stream["extent"]))), [10_000.0; 3]);
}

#[test]
fn an_upside_down_box_is_tallied_and_flat_crossing_and_touching_ones_count() {
    let hub = Coordinator::start(BOXES);
    let node = Node::new("gate", &hub.token());
    node.logs.write("a.csv", format!("{ONE_BOX}20,31,21,30\n5,5,5,5\n170,0,-170,1\n"));
    node.once().succeeds().prints("3 accepted, 1 rejected").prints("south above its north");

    assert_eq!(hub.node("gate")["events_rejected"]["bad_box"]["count"], 1);
    assert_eq!(figures(&range(&hub, [4.0, 4.0, 6.0, 6.0])), [1.0; 3]);
    assert_eq!(figures(&range(&hub, [-175.0, -1.0, -174.0, 2.0])), [1.0; 3]);
    assert_eq!(figures(&range(&hub, [-100.0, -1.0, 100.0, 2.0])), [0.0; 3]);
    assert_bounds_hold(&range(&hub, [11.0, 60.0, 12.0, 61.0]), 1);
}

#[test]
fn boxes_have_times_keys_and_fields_but_no_hotspots() {
    let hub = Coordinator::start("streams.events = { shape = 'boxes', keyed = true }");
    let node = Node::new("gate", &hub.token()).with("sources.log.fields.west", "from");
    node.logs.write("a.csv", "time,from,south,east,north,key\n2024-03-01,1,2,3,4,a\n2024-03-02,1,2,3,4,a\n");
    Process::run(node.command().arg("--check")).succeeds().prints("west = from").prints("box 1,2,3,4");
    node.once().succeeds();

    assert_eq!(figures(&hub.get("/v1/streams/events/range?bbox=0,0,2,3&from=2024-03-02")), [1.0; 3]);
    assert_eq!(hub.get("/v1/streams/events/self-join")["estimate"], 4);
    hub.request("GET", "/v1/streams/events/hotspots").send().is_problem(400, "holds boxes");
}

#[test]
fn a_file_of_the_wrong_shape_is_a_fault_and_is_read_once_the_stream_fits() {
    let mut hub = Coordinator::start(POINTS);
    let node = Node::new("gate", &hub.token());
    node.logs.write("a.csv", ONE_BOX);
    Process::run(node.command().arg("--check")).succeeds().prints("box 10,59,11,60");
    node.once().fails("a.csv: it holds boxes, but the stream is of points");

    hub.restart_with(BOXES);
    node.logs.write("b.csv", "lon,lat\n10,60\n");
    node.once().fails("b.csv: it holds points, but the stream is of boxes");
    assert_eq!(hub.count(), 1);

    hub.stop().succeeds();
    hub.declare(POINTS);
    hub.run(&[]).is_misused("which are boxes, but its `shape`").complains("--drop-stream events");
}
