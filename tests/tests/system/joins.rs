//! How many pairs of events share a key.

use quadrat_tests::data::{Event, Town, exact, moment};
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::{Value, json};

use crate::HOURLY;
use crate::expect::{
    assert_bounds_hold, assert_no_warnings, assert_only_bounds, figures, number, text, warnings,
};

/// Neither stream says `keyed`: declaring the join is enough.
const RIDES_AND_FARES: &str = "
    streams.rides.history = [{ step = '1h' }]
    streams.fares.history = [{ step = '6h' }]
    joins.paid = { left = 'rides', right = 'fares', on = 'key' }";

fn rides_and_fares() -> (Coordinator, Vec<Event>, Vec<Event>) {
    let hub = Coordinator::start(RIDES_AND_FARES);
    let (rides, fares) = (Town::new(1).events(12_000), Town::new(2).events(8_000));
    Node::new("cab-1", &hub.token()).feeding("rides").deliver(&rides[..5_000]);
    Node::new("cab-2", &hub.token()).feeding("rides").deliver(&rides[5_000..]);
    Node::new("till", &hub.token()).feeding("fares").deliver(&fares);
    (hub, rides, fares)
}

/// Each coordinator draws its own seed, so one 95% interval in twenty misses. One four times as wide never does.
#[track_caller]
fn assert_close(answer: &Value, truth: usize) {
    let ([lower, estimate, upper], truth) = (figures(answer), truth as f64);
    assert!(answer["method"] == "ams" && answer["confidence"] == 0.95, "{answer}");
    assert!((estimate - truth).abs() <= 2.0 * (upper - lower), "{answer} is far from {truth}");
    assert!(upper - lower < 0.15 * truth, "{answer} says little about {truth}");
}

#[test]
fn a_self_join_sums_the_squared_counts_of_keys_across_nodes() {
    let (hub, rides, _) = rides_and_fares();

    let all_day = hub.get("/v1/streams/rides/self-join");
    assert_close(&all_day, exact::join_size(&rides, &rides));
    assert_eq!(all_day["events"], 12_000);

    let morning = exact::during(&rides, ..moment("2024-03-01T12:00:00Z"));
    assert_close(
        &hub.get("/v1/streams/rides/self-join?to=2024-03-01T12:00:00Z"),
        exact::join_size(&morning, &morning),
    );
}

#[test]
fn a_join_gives_the_same_answer_declared_or_not() {
    let (hub, rides, fares) = rides_and_fares();

    let declared = hub.get("/v1/joins/paid");
    assert_close(&declared, exact::join_size(&rides, &fares));
    assert!(declared["left_events"] == 12_000 && declared["right_events"] == 8_000, "{declared}");
    assert_eq!(declared.get("events"), None);

    assert_eq!(figures(&hub.get("/v1/joins?left=rides&right=fares&on=key")), figures(&declared));
    let listed = json!([{ "name": "paid", "left": "rides", "right": "fares", "on": "key" }]);
    assert_eq!(hub.get("/v1/joins")["joins"], listed);
}

#[test]
fn each_side_may_have_its_own_time_range() {
    let (hub, rides, fares) = rides_and_fares();
    let [six, noon] = ["2024-03-01T06:00:00Z", "2024-03-01T12:00:00Z"].map(moment);

    let both = hub.get(&format!("/v1/joins/paid?from={noon}"));
    assert_close(&both, exact::join_size(&exact::during(&rides, noon..), &exact::during(&fares, noon..)));

    let apart = hub.get(&format!("/v1/joins/paid?from={noon}&left_from={six}&left_to={noon}"));
    let (left, right) = (exact::during(&rides, six..noon), exact::during(&fares, noon..));
    assert_close(&apart, exact::join_size(&left, &right));
    assert!(apart["left_events"] == left.len() && apart["right_events"] == right.len(), "{apart}");

    let lasts = hub.get(&format!("/v1/joins/paid?to={noon}&left_last=3h&right_to=2024-03-02&right_last=12h"));
    let (left, right) = (exact::during(&rides, moment("2024-03-01T09:00:00Z")..noon), right);
    assert_close(&lasts, exact::join_size(&left, &right));
    assert!(lasts["left_events"] == left.len() && lasts["right_events"] == right.len(), "{lasts}");
}

#[test]
fn sketches_from_before_and_after_a_restart_add_up() {
    let keyed = format!("{HOURLY}\nstreams.events.keyed = true");
    let mut hub = Coordinator::start(&keyed);
    let (node, events) = (Node::new("gate", &hub.token()), Town::new(1).events(8_000));
    node.deliver(&events[..4_000]);

    hub.restart_with(&keyed);
    assert_close(
        &hub.get("/v1/streams/events/self-join"),
        exact::join_size(&events[..4_000], &events[..4_000]),
    );
    node.deliver(&events[4_000..]);

    let answer = hub.get("/v1/streams/events/self-join");
    assert_close(&answer, exact::join_size(&events, &events));
    assert_no_warnings(&answer);
}

#[test]
fn a_stream_that_was_keyed_late_says_what_it_covers_and_its_bounds_still_hold() {
    let mut hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    let before = Town::new(1).events(3_000);
    node.deliver(&before);

    hub.restart_with(&format!("{HOURLY}\nstreams.events.keyed = true"));
    let paths = ["/v1/streams/events/self-join", "/v1/joins?left=events&right=events&on=key"];
    paths.iter().for_each(|path| assert_only_bounds(&hub.get(path), exact::join_size(&before, &before)));
    let after =
        Town::new(2).during(moment("2024-03-02T00:00:00Z")..moment("2024-03-03T00:00:00Z")).events(4_000);
    node.deliver(&after);

    let events = [before, after.clone()].concat();
    for path in paths {
        let (answer, truth) = (hub.get(path), exact::join_size(&events, &events));
        assert_bounds_hold(&answer, truth);
        assert!((number(&answer["estimate"]) / truth as f64 - 1.0).abs() < 0.2, "{truth}: {answer}");
        assert_eq!(warnings(&answer), ["partial_coverage"]);
        assert!(text(&answer["warnings"][0]["message"]).contains("4000 of the 7000 events"), "{answer}");
    }
    let since = hub.get("/v1/streams/events/self-join?from=2024-03-02");
    assert_close(&since, exact::join_size(&after, &after));
    assert_no_warnings(&since);
}

#[test]
fn a_key_is_the_same_in_csv_and_json_and_an_empty_one_joins_nothing() {
    let hub = Coordinator::start(RIDES_AND_FARES);
    let cab = Node::new("cab", &hub.token()).feeding("rides").with("sources.log.fields.key", "driver");
    cab.logs.write("rides.csv", "lon,lat,driver\n10,60,7\n10,60,7\n10,60,7\n10,60,\n");
    cab.once().succeeds();
    let till = Node::new("till", &hub.token()).feeding("fares");
    till.logs
        .write("fares.jsonl", "{\"lon\":10,\"lat\":60,\"key\":7}\n{\"lon\":10,\"lat\":60,\"key\":\"7\"}\n");
    till.once().succeeds();

    let answer = hub.get("/v1/joins/paid");
    assert!(answer["estimate"] == 6 && answer["left_events"] == 4, "{answer}");
    assert!(warnings(&answer).contains(&"missing_keys"), "{answer}");
}
