//! Which stretch of time an answer covers.

use jiff::{Timestamp, ToSpan};
use quadrat_tests::data::{Event, Town, exact, moment};
use quadrat_tests::harness::{Coordinator, Node};
use serde_json::Value;

use crate::HOURLY;
use crate::expect::{assert_bounds_hold, assert_holds, time};

/// Asserts that `query` is answered for the period between two hours of March 2024, and from its events alone.
#[track_caller]
fn assert_covers(hub: &Coordinator, events: &[Event], query: &str, [from, to]: [&str; 2]) {
    let [from, to] = [from, to].map(|day_and_hour| moment(&format!("2024-03-{day_and_hour}:00:00Z")));
    let (answer, inside) = (ask(hub, query), exact::during(events, from..to));
    assert_eq!((time(&answer["from"]), time(&answer["to"])), (from, to), "{query}");
    assert_eq!(answer["events"], inside.len(), "{query}");
    assert_bounds_hold(&answer, exact::count_in(&inside, [10.0, 59.0, 10.8, 60.0]));
}

fn ask(hub: &Coordinator, query: &str) -> Value {
    hub.get(&format!("/v1/streams/events/range?bbox=10,59,10.8,60&{query}"))
}

fn three_days() -> (Coordinator, Vec<Event>) {
    let hub = Coordinator::start(HOURLY);
    let events =
        Town::new(1).during(moment("2024-03-01T00:00:00Z")..moment("2024-03-04T00:00:00Z")).events(5_000);
    Node::new("gate", &hub.token()).deliver(&events);
    (hub, events)
}

#[test]
fn a_moment_is_rfc_3339_a_date_or_an_epoch_time() {
    let (hub, events) = three_days();

    for query in [
        "from=2024-03-02T00:00:00Z&to=2024-03-03T00:00:00Z",
        "from=2024-03-02T01:00:00%2B01:00&to=2024-03-03T02:00:00+02:00",
        "from=2024-03-02&to=2024-03-03",
        "from=1709337600000&to=1709424000000",
        "From=1709337600&TO=1709424000000000000",
        "from=2+Mar+2024&to=2024/03/03+12:00+AM",
    ] {
        assert_covers(&hub, &events, query, ["02T00", "03T00"]);
    }
}

#[test]
fn an_open_side_ends_with_the_events() {
    let (hub, events) = three_days();

    assert_covers(&hub, &events, "from=2024-03-03", ["03T00", "04T00"]);
    assert_covers(&hub, &events, "to=2024-03-02", ["01T00", "02T00"]);
    assert_covers(&hub, &events, "", ["01T00", "04T00"]);
    assert_covers(&hub, &events, "from=2024-03-20&to=2024-03-21", ["20T00", "21T00"]);
}

#[test]
fn last_counts_back_from_the_end_of_the_range_which_is_now_by_default() {
    let (hub, events) = three_days();
    assert_covers(&hub, &events, "last=6h&to=2024-03-02", ["01T18", "02T00"]);
    assert_covers(&hub, &events, "last=12h&to=latest", ["03T11", "04T00"]);
    assert_covers(&hub, &events, "last=11,5h&to=Latest", ["03T12", "04T00"]);
    assert_eq!(
        hub.get("/v1/streams/events/range?BBOX=(10E;59N;10,8E;60N)")["estimate"],
        ask(&hub, "")["estimate"]
    );
    assert_eq!(ask(&hub, "last=1d")["events"], 0);

    let ago = |hours: i64| Event { time: Timestamp::now() - hours.hours(), ..Event::at(10.5, 59.5) };
    Node::new("live", &hub.token()).deliver(&[ago(1), ago(20), ago(30)]);
    assert_eq!(ask(&hub, "last=1d")["events"], 2);
}

#[test]
fn from_is_included_and_to_is_not() {
    let hub = Coordinator::start(HOURLY);
    let at = |time| Event { time: moment(time), ..Event::at(10.5, 59.5) };
    let events = [at("2024-03-01T09:59:59.999Z"), at("2024-03-01T10:00:00Z"), at("2024-03-01T11:00:00Z")];
    Node::new("gate", &hub.token()).deliver(&events);

    assert_covers(&hub, &events, "from=2024-03-01T10:00:00Z&to=2024-03-01T11:00:00Z", ["01T10", "01T11"]);
}

#[test]
fn a_late_event_reaches_a_range_that_was_asked_for_before() {
    let (hub, mut events) = three_days();
    assert_covers(&hub, &events, "to=2024-03-02", ["01T00", "02T00"]);
    assert_covers(&hub, &events, "from=2024-03-02", ["02T00", "04T00"]);

    let late = Town::new(2).events(500);
    Node::new("late", &hub.token()).deliver(&late);
    events.extend(late);
    assert_covers(&hub, &events, "to=2024-03-02", ["01T00", "02T00"]);
    assert_covers(&hub, &events, "from=2024-03-02", ["02T00", "04T00"]);
}

#[test]
fn a_timeless_stream_is_part_of_every_range() {
    let hub = Coordinator::start("streams.events.timeless = true");
    Node::new("survey", &hub.token()).deliver(&Town::new(1).events(100));

    for query in ["", "from=1999-01-01&to=1999-01-02", "last=1m", "last=1h&to=latest"] {
        let answer = ask(&hub, query);
        assert!(answer["events"] == 100 && answer["from"].is_null() && answer["to"].is_null(), "{answer}");
    }
}

#[test]
fn history_from_before_1970_loads() {
    let hub = Coordinator::start("streams.events.history = [{ step = '30d' }]");
    let events =
        Town::new(1).during(moment("1965-01-01T00:00:00Z")..moment("1975-01-01T00:00:00Z")).events(500);
    Node::new("archive", &hub.token()).deliver(&events);

    assert_holds(&hub, &events);
    assert_eq!(ask(&hub, "to=1970-01-01")["events"], exact::during(&events, ..Timestamp::UNIX_EPOCH).len());
}

#[test]
fn rows_with_no_time_are_stamped_on_arrival() {
    let hub = Coordinator::start(HOURLY);
    let node = Node::new("gate", &hub.token());
    node.logs.write("fixes.csv", "lon,lat\n10.5,59.5\n10.6,59.6\n");
    node.once().succeeds();

    assert_eq!(ask(&hub, "last=1h")["events"], 2);
}
