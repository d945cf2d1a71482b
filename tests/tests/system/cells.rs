//! Occupied cells, hierarchical hotspots and coldspots.

use quadrat_tests::data::exact::{self, Edges};
use quadrat_tests::data::{Event, Town};
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::Value;

use crate::expect::{assert_bounds_hold, edges, list, number, warnings};

fn town() -> (Coordinator, Vec<Event>) {
    let (hub, events) = (Coordinator::start("streams.events.timeless = true"), Town::new(1).events(20_000));
    Node::new("a", &hub.token()).deliver(&events[..12_000]);
    Node::new("b", &hub.token()).deliver(&events[12_000..]);
    (hub, events)
}

/// Each cell's edges and properties.
fn cells(hub: &Coordinator, path: &str) -> Vec<(Edges, Value)> {
    let answer = hub.get(&format!("/v1/streams/events/{path}"));
    list(&answer["features"]).iter().map(|cell| (edges(&cell["bbox"]), cell["properties"].clone())).collect()
}

fn holds(outer: Edges, inner: Edges) -> bool {
    outer[0] <= inner[0] && outer[1] <= inner[1] && inner[2] <= outer[2] && inner[3] <= outer[3]
}

#[test]
fn occupied_cells_have_true_bounds_and_account_for_the_events() {
    let (hub, events) = town();
    assert_eq!(cells(&hub, "cells?level=10").len(), exact::cells(&events, 10).len());
    for query in ["", "level=10", "cell=1km", "level=22"] {
        let cells = cells(&hub, &format!("cells?{query}"));
        cells
            .iter()
            .step_by(7)
            .for_each(|(cell, count)| assert_bounds_hold(count, exact::count_in(&events, *cell)));
        let total: f64 = cells.iter().map(|(_, count)| number(&count["estimate"])).sum();
        assert!((total - 20_000.0).abs() < 400.0, "{query}: {total}");
    }
    assert_eq!(warnings(&hub.get("/v1/streams/events/cells?level=22")), ["coarse_cells"]);
    assert!(cells(&hub, "cells?bbox=9,58,10,59").is_empty());
}

#[test]
fn a_hierarchical_hotspot_is_hot_without_the_hot_cells_in_it() {
    let (hub, events) = town();
    let spots = cells(&hub, "hotspots?hierarchical=true&share=0.1");
    assert!(
        spots.iter().any(|(outer, _)| spots.iter().any(|(inner, _)| inner != outer && holds(*outer, *inner)))
    );
    for (cell, count) in &spots {
        let inner: Vec<_> = spots.iter().filter(|(inner, _)| inner != cell && holds(*cell, *inner)).collect();
        let is_left = |event: &Event| inner.iter().all(|(inner, _)| exact::count_in(&[*event], *inner) == 0);
        let left = exact::count_in(&events.iter().copied().filter(is_left).collect::<Vec<_>>(), *cell);
        assert_bounds_hold(count, left);
        assert!(left >= 1_800, "{cell:?} has only {left}");
    }
    hub.request("GET", "/v1/streams/events/hotspots?hierarchical=true&level=9")
        .send()
        .is_problem(400, "drop one");
}

#[test]
fn coldspots_are_cold_for_certain_largest_first_and_within_the_extent() {
    let (hub, events) = town();
    let spots = cells(&hub, "coldspots?share=0.005");
    let extent = edges(&hub.get("/v1/streams/events")["extent"]);
    assert!(spots.len() > 10 && spots.is_sorted_by_key(|(_, count)| count["level"].as_u64()));
    assert!(spots.iter().all(|(cell, _)| holds(extent, *cell) && exact::count_in(&events, *cell) <= 100));

    let ocean = cells(&hub, "coldspots?share=0&bbox=-90,-90,0,0&limit=5");
    assert_eq!(ocean.iter().map(|(cell, _)| *cell).collect::<Vec<_>>(), [[-90.0, -90.0, 0.0, 0.0]]);
}

#[test]
fn too_many_cells_are_refused_with_the_remedy() {
    let hub = Coordinator::start("streams.events = { timeless = true, summary_size = '1MB' }");
    Node::new("a", &hub.token()).deliver(&Town::new(1).events(160_000));
    hub.request("GET", "/v1/streams/events/cells?level=24").send().is_problem(400, "ask for a lower `level`");
}
