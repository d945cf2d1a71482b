//! What it costs a node to follow a folder of small files while none of them changes. Needs Linux.
//!
//! Argument: the number of files.

use std::process::ExitCode;
use std::thread::sleep;
use std::time::{Duration, Instant};

use quadrat_tests::data::{Town, csv, rows};
use quadrat_tests::harness::{Coordinator, Node};

const FILES: usize = 50_000;
const ROWS: usize = 20;
/// Longer than the longest pause between two listings of the folder.
const IDLE: Duration = Duration::from_secs(150);
const MEGABYTES_MAX: f64 = 64.0;
const CORE_PERCENT_MAX: f64 = 2.0;

fn main() -> ExitCode {
    let files = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(FILES);
    let (hub, mut town) = (Coordinator::start("streams.events.history = [{ step = '1h' }]"), Town::new(1));
    let node = Node::new("archive", &hub.token()).with("flush", "10s");
    (0..files).for_each(|name| node.logs.write(&format!("device{name}.csv"), csv(&town.events(ROWS))));
    let (mut events, mut is_met) = (files * ROWS, true);
    let seconds_until = |events| {
        let started = Instant::now();
        while hub.count() < events {
            sleep(Duration::from_millis(100));
        }
        started.elapsed().as_secs_f64()
    };

    println!(
        "| {files} files | Caught up, s | Peak, MB | Idle, MB | Idle, % of a core | A new row counts after, s |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for start in ["First start", "Restart"] {
        let running = node.follow();
        let caught_up = seconds_until(events);
        // Its positions follow its last events.
        sleep(Duration::from_secs(10));
        let before = running.usage();
        sleep(IDLE);
        let after = running.usage();
        let percent = 100.0 * (after.cpu_seconds - before.cpu_seconds) / IDLE.as_secs_f64();

        node.logs.append(&format!("device{}.csv", files / 2), rows(&town.events(1)));
        let noticed = seconds_until(events + 1);
        running.terminate().succeeds();
        assert_eq!(hub.count(), events + 1);
        let (peak, idle) = (after.megabytes, after.megabytes_now);
        println!("| {start} | {caught_up:.1} | {peak:.0} | {idle:.0} | {percent:.1} | {noticed:.1} |");
        is_met &= peak <= MEGABYTES_MAX && percent <= CORE_PERCENT_MAX;

        node.logs.append(&format!("device{}.csv", files - 1), rows(&town.events(1)));
        events += 2;
    }
    if !is_met {
        eprintln!("over {MEGABYTES_MAX} MB, or {CORE_PERCENT_MAX}% of a core");
    }
    ExitCode::from(u8::from(!is_met))
}
