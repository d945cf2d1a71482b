//! A node's memory and time for events in no order, spread over thousands of steps. Needs Linux.

use std::process::Stdio;
use std::time::{Duration, Instant};

use quadrat_tests::data::{Town, moment};
use quadrat_tests::harness::{Coordinator, Node};

const EVENTS: usize = 5_000_000;
const BATCH: usize = 100_000;

fn main() -> std::io::Result<()> {
    let hub = Coordinator::start("streams.events = {}");
    let node = Node::new("archive", &hub.token());
    let mut town = Town::new(1).during(moment("1970-06-01T00:00:00Z")..moment("2020-06-01T00:00:00Z"));
    (0..EVENTS / BATCH).for_each(|_| node.record(&town.events(BATCH)));

    let (started, mut peak) = (Instant::now(), 0);
    let mut child = node.command().arg("--once").stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        peak = peak_kilobytes(child.id()).unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(child.wait()?.success() && hub.count() == EVENTS, "{} events arrived", hub.count());
    println!(
        "{EVENTS} events over 50 years: {:.1} s, {:.1} MB of memory at most, {} bytes shipped",
        started.elapsed().as_secs_f64(),
        peak as f64 * 1.024e-3,
        hub.node("archive")["bytes_shipped"]
    );
    Ok(())
}

fn peak_kilobytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}
