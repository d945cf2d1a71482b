//! Streams in a flat space.

use quadrat_tests::harness::{Coordinator, Node};
use serde_json::json;

use crate::expect::{assert_bounds_hold, edges, figures, range};

const FLOOR: &str = "
    streams.events = { bounds = [0, 0, 1200, 800], timeless = true, zones.dock.bbox = [0, 0, 100, 50] }
    streams.ships = {}
    joins.near = { left = 'events', right = 'events', on = 'distance', distance = '50m' }";

/// Every ten units, edges included, and a pile at (610, 410).
fn lattice() -> Vec<[f64; 2]> {
    let points = (0..=120).flat_map(|x| (0..=8).map(move |y| [x * 10, y * 10]));
    points.chain([[1_200, 800]]).chain([[610, 410]; 500]).map(|point| point.map(f64::from)).collect()
}

fn warehouse() -> Coordinator {
    let hub = Coordinator::start(FLOOR);
    let node = Node::new("forklift", &hub.token());
    let rows: String = lattice().iter().map(|[x, y]| format!("{x},{y}\n")).collect();
    node.logs.write("a.csv", format!("x,y\n{rows}1200.5,3\n"));
    node.once().succeeds().prints("1 rejected").prints("out_of_bounds");
    hub
}

#[test]
fn questions_and_answers_are_in_x_and_y() {
    let (hub, points) = (warehouse(), lattice());
    for bbox @ [west, south, east, north] in
        [[0.0, 0.0, 0.0, 0.0], [195.0, 15.0, 905.0, 500.0], [1_200.0, 800.0, 9e9, 9e9]]
    {
        let inside = points.iter().filter(|[x, y]| (west..=east).contains(x) && (south..=north).contains(y));
        assert_bounds_hold(&range(&hub, bbox), inside.count());
    }
    assert_eq!(figures(&range(&hub, [-1e6, -1e6, 1e6, 1e6])), [points.len() as f64; 3]);
    assert_eq!(figures(&range(&hub, [-9.0, -9.0, -1.0, 900.0])), [0.0; 3]);

    let spot = &hub.get("/v1/streams/events/hotspots?cell=4&limit=1")["features"][0];
    assert!(
        edges(&spot["bbox"]) == [608.0, 408.0, 612.0, 412.0] && spot["properties"]["estimate"] == 500,
        "{spot}"
    );
    let cold = hub.get("/v1/streams/events/coldspots?bbox=-5000,-5000,5000,5000&limit=1");
    assert_eq!(edges(&cold["features"][0]["bbox"]), [0.0, 256.0, 256.0, 512.0]);
    let dock = &hub.get("/v1/streams/events/zones")["features"][0];
    assert!(
        edges(&dock["bbox"]) == [0.0, 0.0, 100.0, 50.0] && dock["properties"]["estimate"] == 11 * 6,
        "{dock}"
    );
    let triangle =
        json!({ "type": "Polygon", "coordinates": [[[500, 300], [700, 300], [600, 9_000], [500, 300]]] });
    assert_eq!(
        figures(&hub.request("POST", "/v1/streams/events/range").body(triangle).send().has_status(200)),
        [500.0; 3]
    );
    hub.request("GET", "/v1/streams/events/range?bbox=9,0,1,1").send().is_problem(400, "the least x and y");
}

#[test]
fn distances_are_straight_lines_and_spaces_do_not_mix() {
    let (mut hub, points) = (warehouse(), lattice());
    let near = |[x, y]: &[f64; 2]| {
        points.iter().filter(|[a, b]| (x - a).powi(2) + (y - b).powi(2) <= 2_500.0).count()
    };
    let truth: usize = points.iter().map(near).sum();
    assert_eq!(figures(&hub.get("/v1/joins/near")), [truth as f64; 3]);
    assert_bounds_hold(&hub.get("/v1/joins?left=events&right=events&distance=50"), truth);

    hub.request("GET", "/v1/joins?left=events&right=ships&distance=50")
        .send()
        .is_problem(400, "different spaces");
    hub.stop().succeeds();
    for (from, to, fault) in [
        ("right = 'events'", "right = 'ships'", "different spaces"),
        ("1200", "1300", "its `bounds` have changed"),
        ("1200", "0", "events.bounds: write the least x"),
    ] {
        hub.declare(&FLOOR.replace(from, to));
        hub.run(&[]).is_misused(fault);
    }
}
