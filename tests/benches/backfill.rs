//! A node's memory and time for events in no order, spread over thousands of steps.

#[path = "shared/run.rs"]
mod run;

use quadrat_tests::data::{Town, moment};
use quadrat_tests::harness::{Coordinator, Node, Usage};

const EVENTS: usize = 5_000_000;
const BATCH: usize = 100_000;

fn main() -> std::io::Result<()> {
    let hub = Coordinator::start("streams.events = {}");
    // In no order, the events of 1980-01-06 look like those of a clock that was never set.
    let node = Node::new("archive", &hub.token()).with("sources.log.keep_unset_clock", "true");
    let mut town = Town::new(1).during(moment("1970-06-01T00:00:00Z")..moment("2020-06-01T00:00:00Z"));
    (0..EVENTS / BATCH).for_each(|_| node.record(&town.events(BATCH)));

    let (seconds, Usage { megabytes, .. }) = run::once(&node)?;
    assert_eq!(hub.count(), EVENTS);
    println!(
        "{EVENTS} events over 50 years: {seconds:.1} s, {megabytes:.1} MB of memory at most, {} bytes shipped",
        hub.node("archive")["bytes_shipped"]
    );
    Ok(())
}
