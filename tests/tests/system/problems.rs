//! A bad request gets a problem document that names the culprit and the remedy.

use quadrat_tests::harness::Coordinator;

use crate::HOURLY;

/// Asserts that a GET of each path, after `prefix`, is refused with `status` and the text beside it.
#[track_caller]
fn assert_refused(status: u16, prefix: &str, cases: &[(&str, &str)]) {
    let hub = Coordinator::start(HOURLY);
    for (path, detail) in cases {
        hub.request("GET", &format!("{prefix}{path}")).send().is_problem(status, detail);
    }
}

#[test]
fn a_bad_box() {
    let cases = [
        ("", "`bbox` is missing; add bbox=west,south,east,north"),
        ("bbox=", "`bbox="),
        ("bbox=1,2,3", "`bbox=1,2,3`"),
        ("bbox=0,60,10,50", "south"),
        ("bbox=0,0,10,91", "91"),
        ("bbox=NaN,0,10,10", "`bbox=NaN"),
    ];
    assert_refused(400, "/v1/streams/events/range?", &cases);
}

#[test]
fn a_bad_time_range() {
    let cases = [
        ("from=yesterday", "`from=yesterday`: write RFC 3339"),
        ("from=01/06/2018", "either the day or the month"),
        ("to=2024-02-30", "`to=2024-02-30`"),
        ("from=99999999999999999999", "`from="),
        ("from=2024-03-02&to=2024-03-01", "must be before `to`"),
        ("from=2024-03-01&to=2024-03-01", "which is excluded"),
        ("last=15", "`last=15`"),
        ("last=0s", "`last=0s`"),
        ("last=1h&from=2024-03-01", "`from` and `last` cannot both be given"),
    ];
    assert_refused(400, "/v1/streams/events?", &cases);
}

#[test]
fn bad_hotspot_parameters() {
    let cases = [
        ("share=0.01", "must exceed the stream's epsilon"),
        ("share=5", "`share=5`: write a share"),
        ("share=1%25", "must exceed the stream's epsilon"),
        ("SHARE=0,01", "must exceed the stream's epsilon"),
        ("share=NaN", "`share=NaN`"),
        ("level=25", "`level=25`"),
        ("cell=500", "`cell=500`"),
        ("level=3&cell=500m", "`level` and `cell` cannot both be given"),
        ("limit=0", "`limit=0`"),
    ];
    assert_refused(400, "/v1/streams/events/hotspots?", &cases);
}

#[test]
fn a_join_that_cannot_be_made() {
    let cases = [
        ("/streams/events/self-join", "set `keyed = true`"),
        ("/joins?left=events&right=events&on=key", "set `keyed = true`"),
        ("/joins?left=events&on=key", "`right` is missing"),
        ("/joins?left=events&right=events", "`on` is missing"),
        ("/joins?left=events&right=events&on=colour", "write on=key"),
    ];
    assert_refused(400, "/v1", &cases);
}

#[test]
fn an_unknown_or_repeated_parameter() {
    let cases = [
        ("/streams/events/range?box=0,0,1,1", "unknown parameter `box`; did you mean `bbox`?"),
        ("/streams/events/hotspots?colour=red", "level, limit, share"),
        ("/nodes?all=true", "unknown parameter `all`"),
        ("/streams/events?last=1h&Last=2h", "`Last` is given twice"),
    ];
    assert_refused(400, "/v1", &cases);
}

#[test]
fn an_unknown_stream_join_or_route() {
    let cases = [
        ("/v1/streams/event/hotspots", "did you mean `events`?"),
        ("/v1/joins?left=events&right=rides&on=key", "no stream `rides`"),
        ("/v1/joins/paid", "no join `paid`"),
        ("/v1/streams/events/hotspot", "/hotspots"),
        ("/status", "/v1/status"),
    ];
    assert_refused(404, "", &cases);
}

#[test]
fn a_wrong_method() {
    let hub = Coordinator::start(HOURLY);
    let response = hub.admin("DELETE", "/v1/streams").send();
    assert!(response.is_problem(405, "does not take DELETE").header("Allow").contains("GET"));
}

#[test]
fn a_bad_change() {
    let hub = Coordinator::start(HOURLY);
    for (body, detail) in [
        ("uses=3", r#"{"uses": 10"#),
        (r#"{"use": 3}"#, "`use`"),
        (r#"{"uses": 0}"#, "nonzero"),
        (r#"{"ttl": "soon"}"#, "`ttl`"),
        (r#"{"kind": "read", "uses": 2}"#, "`uses`"),
    ] {
        hub.admin("POST", "/v1/tokens").body(body).send().is_problem(400, detail);
    }
    hub.admin("DELETE", "/v1/nodes/nobody").send().is_problem(404, "no node `nobody`");
}
