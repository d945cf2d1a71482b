//! A file that is read faster than it can be delivered waits, and keeps its resolution.

use jiff::ToSpan;
use quadrat_tests::data::{Town, exact, moment};
use quadrat_tests::harness::{Coordinator, Node};

use crate::HOURLY;
use crate::expect::{assert_no_warnings, figures};

#[test]
fn a_backfill_larger_than_the_spool_arrives_in_full_detail() {
    let start = moment("2024-03-01T00:00:00Z");
    let events = Town::new(1).during(start..start + (10 * 24).hours()).events(60_000);
    // No flush is due by the clock. With the longer period, the node also hangs up between deliveries.
    for flush in ["1m", "1h"] {
        let hub = Coordinator::start(&format!("{HOURLY}\nstreams.events.sample = 256"));
        Node::new("gate", &hub.token()).with("spool", "1MB").with("flush", flush).deliver(&events);
        assert!(hub.node("gate")["bytes_shipped"].as_u64() > Some(750_000));

        assert_eq!(hub.count(), events.len());
        assert_no_warnings(&hub.get("/v1/streams/events"));
        let (from, to) = (start + 5.hours(), start + 6.hours());
        let hour = hub.get(&format!("/v1/streams/events/range?bbox=-180,-90,180,90&from={from}&to={to}"));
        assert_eq!(figures(&hour), [exact::during(&events, from..to).len() as f64; 3]);
    }
}
