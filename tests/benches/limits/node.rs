//! Past the limits of a node's sources.

use std::io;

use quadrat_tests::data::{Town, csv, gzip, rows};
use quadrat_tests::harness::{Connection, Coordinator, Node, RawHttpClient};

use crate::table::{NODE_MEGABYTES_MAX, Table, timed};
use crate::{STREAMS, run};

const POST: &str = "POST /";

pub fn refusals(table: &mut Table) -> io::Result<()> {
    let flood = "x".repeat(80_000_000);
    long_row(table, &flood)?;

    let mut case = |input: &str, offer: &dyn Fn(&RawHttpClient) -> f64| {
        let hub = Coordinator::start(STREAMS);
        let node = Node::new("hook", &hub.token()).without("sources.log.files");
        let node = node.with("sources.log.http", "127.0.0.1:0");
        let mut process = node.follow();
        let address = process.wait_for_log("takes HTTP on ").parse().expect("the log names an address");
        process.wait_for_log("connected to the coordinator");
        let seconds = offer(&RawHttpClient::of(address));
        table.row(&format!("Node: {input}"), seconds, process.usage(), NODE_MEGABYTES_MAX);
    };
    let refused = |status, offer: &dyn Fn() -> Connection| timed(|| assert_eq!(offer().status(), status));

    case("a head of 1 MB", &|client| {
        refused(431, &|| client.ask(POST, &format!("Cookie: {}\r\n", &flood[..1_000_000])))
    });
    case("a message of 80 MB", &|client| refused(413, &|| client.offer(POST, &flood)));
    case("the same, unannounced", &|client| refused(413, &|| client.offer_unannounced(POST, &flood)));
    let packed = gzip(&flood[..1_000_000]).repeat(500);
    case("a message that inflates to 500 MB", &|client| refused(422, &|| client.offer(POST, &packed)));
    case("a message while 16 MB wait", &|client| {
        let mut slow =
            [(); 2].map(|()| client.ask(POST, "Content-Length: 7999400\r\nExpect: 100-continue\r\n"));
        assert_eq!(slow.each_mut().map(Connection::status), [100; 2]);
        refused(429, &|| client.offer(POST, "lon,lat\n10,60\n"))
    });
    Ok(())
}

fn long_row(table: &mut Table, row: &str) -> io::Result<()> {
    let (hub, events) = (Coordinator::start(STREAMS), Town::new(1).events(200));
    let node = Node::new("gate", &hub.token());
    node.logs.write("events.csv", format!("{}{row}\n{}", csv(&events[..100]), rows(&events[100..])));
    let (seconds, usage) = run::once(&node)?;
    assert_eq!(hub.count(), events.len());
    assert_eq!(hub.node("gate")["events_rejected"]["too_long"]["count"], 1);
    table.row("Node: a whole run over a row of 80 MB", seconds, usage, NODE_MEGABYTES_MAX);
    Ok(())
}
