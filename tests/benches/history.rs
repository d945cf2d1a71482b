//! How long `/range` and `/hotspots` take, as the fleet and its history grow.
//!
//! Real nodes ship a town's events to a real coordinator with the default `history`. The coordinator is then
//! restarted, so that it starts with nothing cached, and asked about ranges that never repeat. Fails if any answer
//! miscounts its range.

use std::ops::Range;
use std::thread;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use quadrat_tests::data::{Town, moment};
use quadrat_tests::harness::{Coordinator, Node};
use rand::prelude::*;
use rand::rngs::ChaCha8Rng;

/// Nodes, and years of history.
const FLEETS: [(u64, i64); 3] = [(100, 1), (1_000, 1), (100, 10)];
/// For each node. A hundred nodes' day then fills a stored tree.
const EVENTS_A_DAY: i64 = 200;
const QUESTIONS: usize = 1_000;
/// Ample for compaction to catch up.
const SETTLING: Duration = Duration::from_secs(30);

fn main() {
    // Numbers among the arguments choose rows, from 1.
    let chosen: Vec<usize> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    println!("Milliseconds for {QUESTIONS} questions each, at the median and the 99th percentile.");
    println!("nodes  years     events  store MB        range     hotspots");
    for (_, (nodes, years)) in (1..).zip(FLEETS).filter(|(row, _)| chosen.is_empty() || chosen.contains(row))
    {
        let now = Timestamp::now();
        let period = now - SignedDuration::from_hours(years * 365 * 24)..now;
        let mut hub = Coordinator::start("streams.events = {}");
        let seconds = load(&hub, nodes, &period);
        thread::sleep(SETTLING);
        hub.stop().succeeds();
        let bytes: u64 = hub
            .home
            .subfolder("state")
            .files()
            .iter()
            .flat_map(|file| file.metadata())
            .map(|it| it.len())
            .sum();
        print!("{nodes:>5} {years:>6} {:>10} {:>9}", seconds.len(), bytes / 1_000_000);
        for route in [range, hotspots] {
            hub.resume();
            let [median, slow] = ask(&hub, route, &period, &seconds);
            print!(" {median:>6.1} {slow:>5.1}");
            hub.kill();
        }
        println!();
    }
}

/// Returns the second of every event, in order.
fn load(hub: &Coordinator, nodes: u64, period: &Range<Timestamp>) -> Vec<i64> {
    let days = period.end.duration_since(period.start).as_hours() / 24;
    let mut seconds = Vec::new();
    for seed in 0..nodes {
        let mut events = Town::new(seed).during(period.clone()).events((days * EVENTS_A_DAY) as usize);
        events.sort_by_key(|event| event.time);
        Node::new(&format!("node-{seed}"), &hub.token()).deliver(&events);
        seconds.extend(events.iter().map(|event| event.time.as_second()));
    }
    seconds.sort_unstable();
    seconds
}

fn range(rng: &mut ChaCha8Rng) -> String {
    let (west, south) = (rng.random_range(10.3..10.9), rng.random_range(59.5..60.0));
    format!(
        "range?bbox={west},{south},{},{}",
        west + rng.random_range(0.01..0.4),
        south + rng.random_range(0.01..0.4)
    )
}

fn hotspots(rng: &mut ChaCha8Rng) -> String {
    if rng.random() { "hotspots?share=0.02&cell=500m" } else { "hotspots?limit=10" }.to_owned()
}

/// Half the ranges lie between any two moments, and half reach back from now by a minute to the whole history.
fn ask(
    hub: &Coordinator,
    route: fn(&mut ChaCha8Rng) -> String,
    period: &Range<Timestamp>,
    seconds: &[i64],
) -> [f64; 2] {
    let (rng, (start, end)) =
        (&mut ChaCha8Rng::seed_from_u64(1), (period.start.as_millisecond(), period.end.as_millisecond()));
    let mut millis = Vec::new();
    for question in 0..QUESTIONS {
        let [a, b] = match question % 2 {
            0 => [(); 2].map(|()| rng.random_range(start..end)),
            _ => [end - (6e4 * ((end - start) as f64 / 6e4).powf(rng.random())) as i64, end],
        };
        let path = format!("/v1/streams/events/{}&from={}&to={}", route(rng), a.min(b), a.max(b) + 1);
        let asked = Instant::now();
        let answer = hub.get(&path);
        millis.push(asked.elapsed().as_secs_f64() * 1e3);

        let before = |side: &str| {
            let limit = moment(answer[side].as_str().unwrap_or_default()).as_second();
            seconds.partition_point(|&second| second < limit)
        };
        assert_eq!(answer["events"], before("to") - before("from"), "{path}");
    }
    millis.sort_by(f64::total_cmp);
    [millis[QUESTIONS / 2], millis[QUESTIONS * 99 / 100]]
}
