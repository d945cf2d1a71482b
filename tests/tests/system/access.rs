//! Who may ask, and who may change something.

use jiff::Timestamp;
use quadrat_tests::harness::{Coordinator, wait_for};
use serde_json::json;

use crate::expect::{list, text, time};

const KEYED: &str = "
    streams.events = {}
    joins.pairs = { left = 'events', right = 'events', on = 'key' }";

const READS: [&str; 9] = [
    "/v1/status",
    "/v1/nodes",
    "/v1/streams",
    "/v1/streams/events",
    "/v1/streams/events/range?bbox=0,0,1,1",
    "/v1/streams/events/hotspots",
    "/v1/streams/events/self-join",
    "/v1/joins",
    "/v1/joins/pairs",
];

/// A coordinator whose HTTP listener is not on loopback alone, though that is how the tests reach it.
fn exposed() -> Coordinator {
    Coordinator::start_with(Some(KEYED), &[("QUADRAT_COORDINATOR_HTTP__LISTEN", "0.0.0.0:0")])
}

#[test]
fn changes_need_the_admin_secret_even_on_loopback() {
    let hub = Coordinator::start(KEYED);
    let lesser = [hub.token_with(json!({ "kind": "read" })), hub.token(), "guess".to_owned()];

    for (method, path) in [
        ("POST", "/v1/tokens"),
        ("GET", "/v1/tokens"),
        ("DELETE", "/v1/tokens/1"),
        ("DELETE", "/v1/nodes/gate"),
    ] {
        let bare = hub.request(method, path).send();
        assert_eq!(bare.is_problem(401, "admin.token").header("WWW-Authenticate"), "Bearer");
        for secret in &lesser {
            hub.request(method, path).bearer(secret).send().is_problem(401, "admin.token");
        }
    }
    assert_eq!(list(&hub.admin("GET", "/v1/tokens").send().has_status(200)["tokens"]).len(), 2);
}

#[test]
fn on_loopback_reads_are_open_unless_the_host_is_foreign() {
    let hub = Coordinator::start(KEYED);
    let reader = hub.token_with(json!({ "kind": "read" }));

    for path in READS {
        let read = |host| hub.request("GET", path).header("Host", host);
        for host in ["localhost:4748", "127.0.0.1", "[::1]:4748"] {
            read(host).send().has_status(200);
        }
        for host in ["quadrat.example", "localhost.example", "127.0.0.1.example"] {
            read(host).send().is_problem(401, "Host");
        }
        read("quadrat.example").bearer(&reader).send().has_status(200);
    }
}

#[test]
fn on_any_other_listener_reads_need_a_token_but_health_does_not() {
    let hub = exposed();
    let (reader, enrolment) = (hub.token_with(json!({ "kind": "read" })), hub.token());

    for path in READS {
        hub.request("GET", path).send().is_problem(401, "read token");
        hub.request("GET", path).bearer(&enrolment).send().is_problem(401, "read token");
        hub.request("GET", path).bearer(&reader).send().has_status(200);
        hub.admin("GET", path).send().has_status(200);
    }
    assert_eq!(hub.get("/healthz"), json!({ "status": "ok" }));
}

#[test]
fn a_read_token_ends_when_it_expires_or_is_deleted() {
    let hub = Coordinator::start(KEYED);
    let make = |options| hub.admin("POST", "/v1/tokens").body(options).send().has_status(201);
    let (brief, lasting) = (make(json!({ "kind": "read", "ttl": "50ms" })), make(json!({ "kind": "read" })));

    wait_for(|| (Timestamp::now() > time(&brief["expires"])).then_some(()).ok_or("the token is in force"));
    hub.admin("DELETE", &format!("/v1/tokens/{}", text(&lasting["id"]))).send().has_status(204);

    for ended in [brief, lasting] {
        hub.request("GET", "/v1/status").bearer(text(&ended["token"])).send().is_problem(401, "in force");
    }
}
