//! Which cells hold the most events.

use quadrat_tests::data::exact::{self, Edges};
use quadrat_tests::data::{Event, Town};
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::{Value, json};

use crate::HOURLY;
use crate::expect::{assert_bounds_hold, assert_no_warnings, edges, figures, list, number, warnings};

/// Two nodes' events, in trees so small that only epsilon keeps them from shrinking further.
fn busy_town() -> (Coordinator, Vec<Event>) {
    let hub = Coordinator::start(&format!("{HOURLY}\nstreams.events.summary_size = '64B'"));
    let events = Town::new(1).events(20_000);
    Node::new("east", &hub.token()).deliver(&events[..15_000]);
    Node::new("west", &hub.token()).deliver(&events[15_000..]);
    (hub, events)
}

fn hotspots(hub: &Coordinator, query: &str) -> Value {
    hub.get(&format!("/v1/streams/events/hotspots?{query}"))
}

fn cells(answer: &Value) -> Vec<Edges> {
    list(&answer["features"]).iter().map(|feature| edges(&feature["bbox"])).collect()
}

#[test]
fn no_hot_cell_is_missed_and_no_cold_one_is_listed() {
    let (hub, events) = busy_town();

    for (level, share) in [(0, 1.0), (9, 0.1), (12, 0.02), (14, 0.011), (17, 0.015)] {
        let answer = hotspots(&hub, &format!("level={level}&share={share}"));
        let (truth, epsilon) = (exact::cells(&events, level), number(&answer["epsilon"]));
        assert!(epsilon <= 0.01 && !cells(&answer).is_empty(), "{answer}");

        for &(cell, count) in truth.iter().take_while(|(_, count)| *count as f64 >= share * 20_000.0) {
            assert!(cells(&answer).contains(&cell), "{cell:?} holds {count}");
        }
        for feature in list(&answer["features"]) {
            let found = truth.iter().find(|(cell, _)| *cell == edges(&feature["bbox"]));
            let (count, [lower, _, upper]) = (found.unwrap().1, figures(&feature["properties"]));
            assert_bounds_hold(&feature["properties"], count);
            assert!(count as f64 >= (share - epsilon) * 20_000.0, "{feature} holds only {count}");
            assert!(upper - lower <= (epsilon * 20_000.0).round(), "{feature} is wider than epsilon");
        }
    }
}

#[test]
fn with_no_parameters_the_ten_fullest_are_listed_at_a_level_that_suits() {
    let (hub, events) = busy_town();

    let answer = hotspots(&hub, "");
    let estimates: Vec<_> =
        list(&answer["features"]).iter().map(|cell| figures(&cell["properties"])[1]).collect();
    assert!(estimates.len() == 10 && estimates.is_sorted_by(|a, b| a >= b), "{estimates:?}");

    let truth = exact::cells(&events, number(&answer["level"]) as u32);
    assert!(truth.len() > 100, "the town is only {} cells", truth.len());
    assert!(truth[0].1 as f64 - estimates[0] <= 200.0, "the fullest cell holds {}", truth[0].1);
}

#[test]
fn cell_bbox_and_limit_narrow_the_list() {
    let (hub, events) = busy_town();
    let all = hotspots(&hub, "level=12&share=0.03");
    assert_no_warnings(&all);

    assert_eq!(hotspots(&hub, "cell=10km&share=0.03")["features"], all["features"]);
    assert_eq!(hotspots(&hub, "cell=500m")["level"], 16);

    let two = hotspots(&hub, "level=12&share=0.03&limit=2");
    assert_eq!((cells(&two), warnings(&two)), (cells(&all)[..2].to_vec(), vec!["truncated"]));

    let (fullest @ [west, south, ..], _) = exact::cells(&events, 12)[0];
    let inside = format!("{},{},{},{}", west + 0.01, south + 0.01, west + 0.02, south + 0.02);
    let there = cells(&hotspots(&hub, &format!("level=12&share=0.03&bbox={inside}")));
    assert_eq!(there, [fullest]);
}

#[test]
fn hotspots_are_geojson() {
    let hub = Coordinator::start(HOURLY);
    Node::new("gate", &hub.token()).deliver(&[Event::at(10.0, 60.0); 3]);

    let response = hub.request("GET", "/v1/streams/events/hotspots?level=3&share=0.5").send();
    let answer = response.has_status(200);
    let ring = [[0.0, 45.0], [45.0, 45.0], [45.0, 90.0], [0.0, 90.0], [0.0, 45.0]];
    let expected = json!({
        "type": "FeatureCollection", "level": 3, "epsilon": 0, "confidence": 1, "method": "asp",
        "events": 3, "from": "2024-03-01T12:00:00Z", "to": "2024-03-01T13:00:00Z",
        "complete_until": answer["complete_until"], "nodes": { "current": 1, "behind": 0 }, "warnings": [],
        "features": [{
            "type": "Feature", "bbox": [0.0, 45.0, 45.0, 90.0],
            "geometry": { "type": "Polygon", "coordinates": [ring] },
            "properties": { "level": 3, "estimate": 3, "lower": 3, "upper": 3 },
        }],
    });
    assert_eq!(answer, expected);
    assert_eq!(response.header("Content-Type"), "application/geo+json");
}

#[test]
fn hotspots_keep_to_a_box_across_the_antimeridian_and_to_a_time_range() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("ferry", &hub.token());
    node.deliver(
        &[[Event::at(179.9, -17.0); 30], [Event::at(-179.9, -17.0); 30], [Event::at(5.0, 5.0); 30]].concat(),
    );

    let wests = |query| cells(&hotspots(&hub, query)).iter().map(|cell| cell[0]).collect::<Vec<_>>();
    assert_eq!(wests("level=3&share=0.2&bbox=170,-20,-170,20"), [-180.0, 135.0]);
    assert_eq!(wests("level=3&share=0.2&from=2024-03-01T12:00:00Z").len(), 3);
    assert_eq!(wests("level=3&share=0.2&to=2024-03-01T12:00:00Z").len(), 0);
}
