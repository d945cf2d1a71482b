//! Erasing by time and dimension.

use quadrat_tests::data::{Event, Town, exact, moment};
use quadrat_tests::harness::{Coordinator, Loss, Node, Postgres, Process};
use serde_json::json;

use super::{AIR, Desk, assert_has_only, erase, reading, retractions, sensor, table};
use crate::expect::{assert_exactly, assert_no_warnings, list, number, time, warnings};

const BAD_DAY: &str = "where.sensor=s4&from=2024-03-02&to=2024-03-03";

fn is_bad(event: &Event) -> bool {
    sensor(event) == 4
        && (moment("2024-03-02T00:00:00Z")..moment("2024-03-03T00:00:00Z")).contains(&event.time)
}

/// Three days, whose bad events lie far off. With few, they are kept as lists.
fn days(seed: u64, count: usize) -> (Vec<Event>, Vec<Event>) {
    let events =
        Town::new(seed).during(moment("2024-03-01T00:00:00Z")..moment("2024-03-04T00:00:00Z")).events(count);
    let all = Vec::from_iter(
        events.into_iter().map(|it| if is_bad(&it) { Event { lon: it.lon + 30.0, ..it } } else { it }),
    );
    (all.clone(), all.into_iter().filter(|event| !is_bad(event)).collect())
}

#[test]
fn every_answer_is_as_if_the_events_had_never_come() {
    let stream = "{ values = ['pm'], dimensions = ['sensor'], keyed = true, history = [{ step = '6h' }], \
                  zones.far.bbox = [40, 59, 42, 61] }";
    let joins = "joins.near = { left = 'events', right = 'events', on = 'distance', distance = '5km' }";
    let hub = Coordinator::start(&format!("streams.events = {stream}\nstreams.clean = {stream}\n{joins}"));
    let ((dense, dense_left), (sparse, sparse_left)) = (days(1, 40_000), days(2, 60));
    let (left, erased) =
        ([dense_left, sparse_left].concat(), dense.iter().chain(&sparse).filter(|it| is_bad(it)).count());
    for (name, stream, events) in [("a", "events", &dense), ("b", "clean", &left)] {
        let node = Node::new(name, &hub.token()).feeding(stream);
        node.logs.write("a.csv", table(events));
        node.once().succeeds();
    }
    Desk::new().import(&hub, "b.csv", &sparse);

    assert_eq!(
        (&erase(&hub, &format!("{BAD_DAY}&dry_run=true"))["events"], hub.count()),
        (&json!(erased), 40_060)
    );
    let done = erase(&hub, BAD_DAY);
    assert_eq!(
        (&done["events"], &done["where"], &done),
        (&json!(erased), &json!({ "sensor": ["s4"] }), &retractions(&hub)[0])
    );
    assert_has_only(&hub, &left);
    let both = |question: &str| {
        ["events", "clean"].map(|stream| hub.get(&format!("/v1/streams/{stream}/{question}")))
    };
    for question in
        ["self-join?", "range?zone=far", "aggregate?fn=avg", "aggregate?fn=max&from=2024-03-02&to=2024-03-03"]
    {
        let [ours, clean] = both(question).map(|answer| number(&answer["estimate"]));
        assert!((ours - clean).abs() <= 1e-9 * clean, "{question}: {ours}, not {clean}");
    }
    let day = "from=2024-03-02&to=2024-03-03";
    let highest = hub.get(&format!("/v1/streams/events/aggregate?fn=p99&{day}"));
    assert!(number(&highest["upper"]) < 4_000.0, "{highest}");
    let samples = hub.get("/v1/streams/events/samples?limit=10000");
    assert!(list(&samples["features"]).iter().all(|it| number(&it["geometry"]["coordinates"][0]) < 20.0));
    assert_eq!(hub.get("/v1/joins/near?bbox=40,59,42,61")["estimate"], 0);
}

#[test]
fn what_was_read_before_stays_out_and_a_corrected_file_counts_with_its_copies() {
    let (hub, (events, left)) = (Coordinator::start(AIR), days(1, 20_000));
    let [near, away] = ["near", "away"].map(|name| Node::new(name, &hub.token()));
    near.logs.write("a.csv", table(&events[..10_000]));
    let _near = near.follow();
    away.logs.write("a.csv", table(&events[10_000..11_000]));
    away.once().succeeds();
    hub.wait_for_count(11_000);
    away.logs.write("b.csv", table(&events[11_000..]));
    hub.network.lose(Loss::All);
    Process::run(away.command().args(["--once", "--timeout", "1s"])).fails("waiting in the spool");
    hub.network.lose(Loss::None);

    erase(&hub, BAD_DAY);
    let _away = away.follow();
    hub.wait_for_count(left.len());
    let late = events[11_000..].iter().filter(|it| is_bad(it)).count();
    assert_eq!(hub.node("away")["events_left_out"]["erased"]["count"], late);

    let corrected =
        Vec::from_iter(events.iter().filter(|it| is_bad(it)).map(|it| Event { lon: it.lon - 30.0, ..*it }));
    near.logs.write("corrected.csv", table(&corrected));
    hub.wait_for_count(events.len());
    let all = [left, corrected].concat();
    assert_has_only(&hub, &all);
    let inside = all.iter().filter(|it| exact::count_in(&[**it], [10.7, 59.7, 50.0, 60.0]) == 1);
    let answer = hub.get("/v1/streams/events/aggregate?fn=sum&bbox=10.7,59.7,50,60&error=0&timeout=30s");
    assert_no_warnings(&answer);
    assert_exactly(&answer, inside.map(reading).sum());
}

#[test]
fn a_node_that_has_yet_to_hear_of_an_erasure_is_told_by_the_question() {
    let (hub, (events, left)) = (Coordinator::start(AIR), days(1, 20_000));
    let node = Node::new("gate", &hub.token()).with("flush", "50s");
    node.logs.write("a.csv", table(&events));
    let _running = node.follow();
    hub.wait_for_count(events.len());
    erase(&hub, BAD_DAY);
    let answer = hub.get("/v1/streams/events/aggregate?fn=sum&bbox=10.7,59.7,50,60&error=0&timeout=30s");
    assert_no_warnings(&answer);
    assert_exactly(
        &answer,
        left.iter().filter(|it| exact::count_in(&[**it], [10.7, 59.7, 50.0, 60.0]) == 1).map(reading).sum(),
    );
}

#[test]
fn what_cannot_be_told_apart_is_refused_with_what_would_do() {
    let streams =
        "streams.events = { dimensions = ['sensor'], groups_max = 4 }\nstreams.map = { timeless = true }";
    let (hub, (events, _)) = (Coordinator::start(streams), days(1, 9_000));
    let is_overflowing = |it: &Event| it.time >= moment("2024-03-03T00:00:00Z");
    let (late, early): (Vec<_>, Vec<_>) = events.into_iter().partition(is_overflowing);
    let early = Vec::from_iter(early.into_iter().filter(|it| sensor(it) < 4));
    Desk::new().import(&hub, "a.csv", &[&early[..], &late].concat());

    for (path, cause) in [
        ("events/events", "say which events to erase"),
        ("events/events?dry_run=true&tz=UTC", "say which events to erase"),
        ("events/events?from=2024-03-01&dry_run=maybe", "true or false"),
        ("events/events?from=2024-03-01&days=mon", "days"),
        ("events/events?to=latest", "write a time"),
        ("events/events?where.kind=1", "no dimension `kind`"),
        ("map/events?from=2024-03-01", "timeless"),
        (
            "events/events?from=2024-03-01T10:07:00Z&to=2024-03-01T11:20:00Z",
            "from=2024-03-01T10:00:00Z and to=2024-03-01T11:30:00Z, or those within it with \
             from=2024-03-01T10:15:00Z and to=2024-03-01T11:15:00Z",
        ),
        (
            "events/events?where.sensor=s4",
            "`groups_max`. Any of them may have the value. They lie within from=2024-03-03",
        ),
    ] {
        hub.admin("DELETE", &format!("/v1/streams/{path}")).send().is_problem(400, cause);
    }
    assert_eq!(hub.request("DELETE", "/v1/streams/events/events?from=2024-03-01").send().status(), 401);
    assert_eq!((hub.count(), retractions(&hub).len()), (early.len() + late.len(), 0));

    erase(&hub, "where.sensor=s1&where.sensor=s2&to=2024-03-03");
    let last = erase(&hub, "from=2024-03-03T01:00&tz=Europe/Oslo");
    assert_eq!((&last["events"], time(&last["from"])), (&json!(late.len()), moment("2024-03-03T00:00:00Z")));
    assert_eq!(hub.count(), early.iter().filter(|it| [0, 3].contains(&sensor(it))).count());
}

#[test]
fn a_late_summary_that_cannot_be_sifted_is_set_aside() {
    let (mut hub, (events, _)) = (Coordinator::start("streams.events = {}"), days(1, 9_000));
    let node = Node::new("gate", &hub.token()).with("timeout", "1s");
    node.logs.write("a.csv", table(&events[..1]));
    node.once().succeeds();
    erase(&hub, "from=2024-03-01");
    hub.stop().succeeds();
    node.logs.write("b.csv", table(&events[1..]));
    node.once().fails("waiting in the spool");
    hub.declare("streams.events.dimensions = ['sensor']");
    hub.resume();
    erase(&hub, BAD_DAY);

    node.once().fails("set aside");
    let day = exact::during(&events[1..], moment("2024-03-02T00:00:00Z")..moment("2024-03-03T00:00:00Z"));
    let aside = number(&hub.node("gate")["missing"]["set_aside"]) as usize;
    assert_eq!((aside, hub.count()), (day.len(), events.len() - 1 - day.len()));
    assert!(warnings(&hub.get("/v1/streams/events")).contains(&"events_missing"));
}

#[test]
fn a_database_that_is_restored_under_its_coordinators_is_erased_from_again() {
    let (database, (events, left)) = (Postgres::start(), days(1, 3_000));
    let (url, [mut first, mut second]) = (database.url(), Coordinator::cluster(&database.url(), AIR));
    Desk::new().import(&first, "a.csv", &events);
    database.run("pg_dump", &["--format=custom", "--schema=quadrat", "--file=quadrat.dump", &url]);
    erase(&first, BAD_DAY);
    assert_has_only(&second, &left);
    second.process().wait_for_log("took out");
    first.kill();

    second.process().suspended(|| {
        let sessions = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid != pg_backend_pid() AND datname IS NOT NULL";
        database.sql(sessions);
        database.run("pg_restore", &["--clean", "--if-exists", "--single-transaction", "-d", &url, "quadrat.dump"]);
    });
    second.process().wait_for_log("taken out again");
    second.get_when("/v1/streams/events", |answer| answer["events"] == left.len());
    assert_has_only(&second, &left);
}
