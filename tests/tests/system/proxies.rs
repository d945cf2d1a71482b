//! Loopback is also reached by proxies, web pages and other users. None of them goes without a token.
// Elsewhere, the system does not tell who is calling, and everyone needs one.
#![cfg(target_os = "linux")]

use std::net::SocketAddr;
use std::thread;

use quadrat_tests::harness::{Coordinator, Nginx, Request, Response};
use rustix::process::{Uid, geteuid};
use serde_json::json;

use crate::HOURLY;
use crate::http_source::{FIX, SECRET, listening, start};

/// How nginx is set up, and what gives it away.
const SETUPS: [(&str, &str); 5] = [
    ("", "proxy"),
    ("proxy_set_header Host $host; proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;", "proxy"),
    ("proxy_http_version 1.1; proxy_set_header X-Real-IP $remote_addr;", "signs of a proxy"),
    ("proxy_http_version 1.1; proxy_set_header X-Forwarded-Proto $scheme;", "signs of a proxy"),
    ("proxy_http_version 1.1; proxy_set_header Connection ''; proxy_set_header Host $host;", "Host"),
];
/// Adds nothing by which a request could be told from a direct one.
const BARE: &str = "proxy_http_version 1.1;";
const PUBLIC_NAME: &str = "hub.example.org";
const READS: [&str; 4] =
    ["/v1/nodes", "/v1/streams/events/cells", "/v1/streams/events/tiles/0/0/0.mvt", "/metrics"];

/// What a browser adds for a page that is not the daemon's, or for a guess of its own.
const BROWSER_SIGNS: [(&str, &str, &str); 7] = [
    ("Origin", "https://example.org", "another site's page"),
    ("Origin", "http://127.0.0.1:1", "another site's page"),
    ("Referer", "https://example.org/", "another site's page"),
    ("Sec-Fetch-Site", "cross-site", "another site's page"),
    ("Host", "rebound.example.org", "Host"),
    ("Sec-Purpose", "prefetch;prerender", "prefetch"),
    ("Purpose", "prefetch", "prefetch"),
];

/// The proxies of [`SETUPS`], and [`BARE`] where the proxy is another user.
fn proxies(server: SocketAddr) -> impl Iterator<Item = (Nginx, &'static str)> {
    let setups = SETUPS.into_iter().chain(geteuid().is_root().then_some((BARE, "another user")));
    setups.map(move |(directives, sign)| (Nginx::start(server, directives), sign))
}

/// Needs root. On Linux, each thread has its own user.
fn send_as_nobody(request: Request) -> Response {
    let send = || {
        rustix::thread::set_thread_uid(Uid::from_raw(65_534)).expect("root may become anyone");
        request.send()
    };
    thread::spawn(send).join().expect("the request is answered")
}

#[test]
fn reading_through_nginx_needs_a_token() {
    let hub = Coordinator::start(HOURLY);
    let reader = hub.token_with(json!({ "kind": "read" }));
    for (nginx, sign) in proxies(hub.http_address()) {
        let get = |path| nginx.request("GET", path).header("Host", PUBLIC_NAME);
        for path in READS {
            get(path).send().is_problem(401, sign).is_problem(401, "quadrat token --read");
            get(path).bearer(&reader).send().is_ok();
        }
        assert_eq!(get("/web/session").send().has_status(200), json!({ "may_read": false }));
        for open in ["/", "/healthz", "/openapi.json"] {
            get(open).send().is_ok();
        }
    }
}

#[test]
fn posting_through_nginx_needs_the_secret() {
    let hub = Coordinator::start(HOURLY);
    let post = |nginx: &Nginx| nginx.request("POST", "/").header("Host", PUBLIC_NAME).body(FIX);
    let (mut open, address) = start(&listening(&hub));
    for (nginx, sign) in proxies(address) {
        post(&nginx).send().is_problem(403, sign).is_problem(403, "secret_file");
    }
    open.wait_for_log("refusing events over HTTP");

    let node = listening(&hub).with("name", "guarded").with("sources.log.secret", SECRET);
    let (_guarded, address) = start(&node);
    let nginx = Nginx::start(address, "");
    post(&nginx).send().is_problem(401, "Bearer");
    post(&nginx).bearer(SECRET).send().is_ok();
    hub.wait_for_count(1);
    assert_eq!(hub.node("hook")["events_accepted"], 0);
}

#[test]
fn auth_always_asks_a_bare_proxy_and_the_coordinators_own_user_too() {
    let hub = Coordinator::start("http.auth = 'always'");
    let (reader, nginx) = (hub.token_with(json!({ "kind": "read" })), Nginx::start(hub.http_address(), BARE));
    for path in READS {
        for request in [nginx.request("GET", path), hub.request("GET", path)] {
            request.send().is_problem(401, "asks everyone");
        }
        nginx.request("GET", path).bearer(&reader).send().is_ok();
    }
    hub.wait_for_health(200);
    hub.declare("http.auth = 'never'");
    hub.run(&["--check"]).is_misused(r#"http.auth: write "always""#);
}

#[test]
fn another_user_of_the_machine_needs_a_token() {
    // Only root can be another user.
    if !geteuid().is_root() {
        return;
    }
    let hub = Coordinator::start(HOURLY);
    let reader = hub.token_with(json!({ "kind": "read" }));
    send_as_nobody(hub.request("GET", "/v1/nodes")).is_problem(401, "another user");
    send_as_nobody(hub.request("GET", "/v1/nodes").bearer(&reader)).is_ok();

    let (_running, address) = start(&listening(&hub));
    send_as_nobody(Request::new("POST", address, "/").body(FIX)).is_problem(403, "another user");
}

#[test]
fn only_the_coordinators_own_page_reads_without_a_token() {
    let hub = Coordinator::start(HOURLY);
    for (name, value, sign) in BROWSER_SIGNS {
        hub.request("GET", "/v1/status").header(name, value).send().is_problem(401, sign);
    }
    let own = format!("http://{}", hub.http_address());
    let request = hub.request("GET", "/v1/status").header("Sec-Fetch-Site", "same-origin");
    request.header("Origin", &own).header("Referer", &format!("{own}/")).send().is_ok();
}

#[test]
fn neither_a_page_nor_a_prefetch_adds_events() {
    let hub = Coordinator::start(HOURLY);
    let (node, link) = (listening(&hub), format!("/?lat=59&lon=10&token={SECRET}"));
    let (open, address) = start(&node);
    for (name, value, sign) in BROWSER_SIGNS {
        Request::new("GET", address, &link).header(name, value).send().is_problem(403, sign);
    }
    open.terminate().succeeds();

    let (_guarded, address) = start(&node.with("name", "hook").with("sources.log.secret", SECRET));
    let typed = || Request::new("GET", address, &link).header("Sec-Fetch-Site", "none");
    typed().header("Sec-Purpose", "prefetch").send().is_problem(403, "prefetch");
    typed().send().is_ok();
    hub.wait_for_count(1);
}

#[test]
fn a_nodes_metrics_on_loopback_are_not_served_through_nginx() {
    let hub = Coordinator::start(HOURLY);
    let node = listening(&hub).with("metrics", "127.0.0.1:0");
    let mut running = node.follow();
    let address = running.wait_for_log("serving metrics on http://").replace("/metrics", "");
    let address = address.parse().expect("the log names an address");
    assert_eq!(Nginx::start(address, "").request("GET", "/metrics").send().status(), 403);
    Request::new("GET", address, "/metrics").send().is_ok();
}
