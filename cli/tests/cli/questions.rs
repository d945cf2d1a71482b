//! The commands that estimate, and those that describe streams.

use serde_json::{Value, json};

use crate::support::Hub;

const NEW_YORK: &str = "--bbox -75,40,-73,41";

#[test]
fn a_range_comes_with_its_bounds_times_and_freshness() {
    let hub = Hub::with_events();
    hub.ask(&format!("range taxis {NEW_YORK}")).says(&[
        "estimate lower upper confidence 3 3 3 certain",
        "Covers 4 events from 2014-04-01T08:00:00Z until 2014-04-02T11:00:00Z.",
        "Complete until 2",
        "Nodes: 1 current, 0 behind.",
    ]);
    hub.ask(&format!("range taxis {NEW_YORK} --from 2014-04-01T11:15:00+02:00 --to 2014-04-02"))
        .says(&["1 1 1 certain", "Covers 1 event from 2014-04-01T09:15:00Z until 2014-04-02T00:00:00Z."]);
    hub.ask(&format!("range taxis {NEW_YORK} --last 30m --to latest"))
        .says(&["0 0 0 certain", "Covers 1 event"]);
}

#[test]
fn silence_is_not_shown_as_zero() {
    let hub = Hub::empty();
    hub.ask(&format!("range idle {NEW_YORK}"))
        .says(&["Not known to be complete", "warning (no_nodes): no node"]);
    hub.ask("hotspots idle").says(&["No cell", "warning (no_nodes)"]);
}

#[test]
fn hotspots_are_listed_fullest_first() {
    let hub = Hub::with_events();
    let (new_york, oslo) = ("-73.9792 40.7510 75.0% 3 3 3 certain", "10.7474 59.9112 25.0% 1 1 1 certain");
    hub.ask("hotspots taxis --cell 500m").says(&[&format!("{new_york} {oslo}"), "level 16 (611 m"]);
    for narrowing in ["--share 0.5", "--limit 1", NEW_YORK] {
        hub.ask(&format!("hotspots taxis --level 16 {narrowing}")).says(&[&format!("{new_york} These")]);
    }
}

#[test]
fn joins_are_listed_named_or_spelt_out() {
    let hub = Hub::with_events();
    hub.ask("join").says(&["join left right on summary size", "same_depot taxis buses key -"]);
    hub.ask("join same_depot").says(&["confidence 8 8 8", "Left: Covers 4 events", "Right: Covers 2 events"]);
    hub.ask("join buses taxis --on key --to 2014-04-02").says(&["confidence 3 3 3"]);
    hub.ask("join same_depot --left-to 2014-04-02 --right-from 2014-04-02 --right-to 2014-04-09")
        .says(&["confidence 3 3 3", "Right: Covers 1 event from 2014-04-02T00:00:00Z until 2014-04-09"]);
    hub.ask("self-join taxis").says(&["confidence 16 16 16", "Covers 4 events"]);
}

#[test]
fn distance_joins_are_listed_named_or_spelt_out() {
    let hub = Hub::with_events();
    for listing in ["join", "status"] {
        hub.ask(listing).says(&["near_bus taxis buses distance 6km 32KB"]);
    }
    hub.ask("join near_bus").says(&["6 6 6 certain", "Left: Covers 4 events", "Right: Covers 2 events"]);
    hub.ask("join near_bus --right-to 2014-04-02").says(&["3 3 3 certain"]);
    hub.ask("join taxis buses --distance 6km").says(&["6 6 6 certain"]);
    hub.ask("join taxis buses --on distance --distance 200m").says(&["0 0 0 certain"]);
    hub.ask("join taxis taxis --distance 200m").says(&["10 10 10 certain"]);
}

#[test]
fn streams_are_listed_and_described() {
    let hub = Hub::with_events();
    let rows = [
        "idle points timeless 0 0 0 - - -",
        "taxis keyed points 1h 0 4 0 - 2014-04-01T08:10:00Z 2014-04-02T10:00:00Z",
    ];
    hub.ask("streams").says(&rows);
    hub.ask("status").says(&rows).says(&["Nodes: 2 current, 0 behind.", "same_depot taxis buses key"]);
    hub.ask("streams taxis --to 2014-04-02").says(&["epsilon 0.01", "extent -73.98", "Covers 3 events"]);
}

#[test]
fn json_is_the_whole_answer() {
    let run = Hub::with_events().ask(&format!("range taxis {NEW_YORK} --json"));
    let answer: Value = serde_json::from_str(&run.says(&[]).stdout).unwrap();
    assert_eq!([&answer["estimate"], &answer["method"]], [&json!(3), &json!("asp")]);
}

#[test]
fn a_wrong_question_exits_with_2_and_the_remedy() {
    let hub = Hub::empty();
    let mistakes = [
        ("hotspots taxi", "did you mean `taxis`?"),
        ("hotspots taxis --json --from yesterday", "`from=yesterday`: write RFC 3339"),
        ("hotspots taxis --share 0.001", "must exceed the stream's epsilon"),
        ("self-join idle", "set `keyed = true`"),
        ("range taxis --bbox 40,-100,41,-99", "longitude first"),
        ("range taxis --bbox 1,2,3", "bbox=1,2,3"),
        ("range taxis", "--polygon"),
        ("range taxis --zone a --polygon b", "cannot be used with"),
        ("cells taxis --zone a --bbox 1,2,3,4", "cannot be used with"),
        ("hotspots taxis --hierarchical --level 3", "cannot be used with"),
        ("coldspots taxis --zone park", "no zone `park`"),
        ("series taxis --step 90m", "must be a multiple of 1h"),
        ("series idle", "has no series"),
        ("join taxis buses", "add --distance 200m, or --on key"),
        ("join taxis buses --on distance", "add --distance"),
        ("join taxis buses --on key --distance 5m", "drop --on key or --distance"),
        ("join taxis buses --on within", "must be declared"),
        ("join taxis buses --distance far", "distance=far"),
        ("join near_bus --distance 5m", "takes only its NAME"),
        ("join --on key", "need LEFT and RIGHT"),
        ("join --last 1h", "needs a join"),
        ("streams --last 1h", "needs a stream"),
        ("token --read list", "for making a token"),
    ];
    for (arguments, remedy) in mistakes {
        hub.ask(arguments).fails(2, &[remedy]);
    }
}
