//! The usual input, and ten times as much.

use std::io;
use std::time::Duration;

use jiff::ToSpan;
use quadrat_tests::data::{Town, moment};
use quadrat_tests::harness::{Coordinator, Node, Usage};

use crate::{STREAMS, run};

/// Events in each hour of the usual input.
const HOURLY: usize = 1_000;

/// More events in the same hours are work for the node alone. More hours are work for the coordinator too.
pub fn measure(events: usize) -> io::Result<()> {
    println!("\n| Events | Hours | Node: s | CPU s | Peak MB | MB shipped | Coordinator: CPU s | Peak MB |");
    println!("|--:|--:|--:|--:|--:|--:|--:|--:|");
    let hours = events.div_ceil(HOURLY);
    row(hours, HOURLY)?;
    row(hours, 10 * HOURLY)?;
    row(10 * hours, HOURLY)
}

fn row(hours: usize, hourly: usize) -> io::Result<()> {
    let mut hub = Coordinator::start(STREAMS);
    let node = Node::new("gate", &hub.token());
    for hour in 0..hours {
        let start = moment("2020-01-01T00:00:00Z") + (hour as i64).hours();
        node.record(&Town::new(hour as u64).during(start..start + 1.hour()).events(hourly));
    }
    let before = hub.process().usage();
    let (seconds, usage) = run::once(&node)?;
    let after = once_compacted(&mut hub);
    assert_eq!(hub.count(), hours * hourly);
    println!(
        "| {} | {hours} | {seconds:.2} | {:.2} | {:.0} | {:.2} | {:.2} | {:.0} |",
        hours * hourly,
        usage.cpu_seconds,
        usage.megabytes,
        hub.node("gate")["bytes_shipped"].as_f64().unwrap_or(f64::NAN) / 1e6,
        after.cpu_seconds - before.cpu_seconds,
        after.megabytes,
    );
    Ok(())
}

/// Waits until the coordinator is next to idle.
fn once_compacted(hub: &mut Coordinator) -> Usage {
    loop {
        let before = hub.process().usage();
        std::thread::sleep(Duration::from_secs(5));
        let after = hub.process().usage();
        if after.cpu_seconds - before.cpu_seconds < 0.05 {
            return after;
        }
    }
}
