//! Past the limits of the coordinator's HTTP side.

use quadrat_tests::data::Town;
use quadrat_tests::harness::{Connection, Coordinator, Node, RawHttpClient, wait_for};

use crate::STREAMS;
use crate::table::{COORDINATOR_MEGABYTES_MAX, Table, timed};

const STATUS: &str = "GET /v1/status";
const POLYGON: &str = "POST /v1/streams/events/range";

pub fn refusals(table: &mut Table) {
    // A new coordinator for each, so that its peak is of that input alone.
    let mut case = |input: &str, offer: &dyn Fn(&RawHttpClient) -> f64| {
        let mut hub = Coordinator::start(STREAMS);
        Node::new("gate", &hub.token()).deliver(&Town::new(1).events(1_000));
        let seconds = offer(&RawHttpClient::of(hub.http_address()));
        assert_eq!(hub.count(), 1_000, "others are served");
        table.row(
            &format!("Coordinator: {input}"),
            seconds,
            hub.process().usage(),
            COORDINATOR_MEGABYTES_MAX,
        );
    };

    case("a client's 129th connection", &|client| {
        let _open: Vec<_> = (0..128).map(|_| client.connect()).collect();
        timed(|| client.ask(STATUS, "").is_problem(429, "128 connections"))
    });
    case("a client's 101st request", &|client| {
        let _running = client.take_every_turn();
        timed(|| {
            let mut waiting: Vec<_> = (0..97).map(|_| client.ask(STATUS, "")).collect();
            let refused =
                wait_for(|| waiting.iter().position(Connection::has_answer).ok_or("none is refused"));
            waiting[refused].is_problem(429, "96 waiting");
        })
    });
    let flood = " ".repeat(80_000_000);
    case("a head of 1 MB", &|client| {
        timed(|| {
            assert_eq!(client.ask(STATUS, &format!("Cookie: {}\r\n", &flood[..1_000_000])).status(), 431)
        })
    });
    case("a body of 80 MB", &|client| timed(|| client.offer(POLYGON, &flood).is_problem(413, "8MB")));
    case("the same, unannounced", &|client| {
        timed(|| client.offer_unannounced(POLYGON, &flood).is_problem(413, "8MB"))
    });
    for (what, item) in [("positions", "[0,0],"), ("objects", r#"{"":0},"#), ("rings", "[],")] {
        let items = item.repeat(7_999_000 / item.len());
        let body = match what {
            "positions" => format!(r#"{{"type":"Polygon","coordinates":[[{items}[0,999]]]}}"#),
            _ => format!(r#"{{"type":"Polygon","coordinates":[{items}[]]}}"#),
        };
        case(&format!("a faulty polygon of 8 MB of tiny {what}"), &|client| {
            timed(|| client.offer(POLYGON, &body).is_problem(400, ""))
        });
    }
    for (input, question, cause) in [
        ("a series of 300,000 steps", "series?step=1h&from=1990-01-01", "10000 steps"),
        ("a million hotspots", "hotspots?limit=1000000", "limit"),
    ] {
        case(input, &|client| {
            timed(|| client.ask(&format!("GET /v1/streams/events/{question}"), "").is_problem(400, cause))
        });
    }
}
