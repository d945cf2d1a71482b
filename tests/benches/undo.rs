//! How long it takes to undo or erase a million events among a hundred million, and what intake and questions notice.

#[path = "shared/settle.rs"]
mod settle;

use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use jiff::ToSpan;
use quadrat_tests::data::{Event, Town, moment};
use quadrat_tests::harness::{Coordinator, Folder, Postgres, Process, Program, Request};

const STREAMS: &str = "streams.events = { dimensions = ['sensor'], retained = false }\nstreams.live = {}";
const DAYS: i64 = 365;
const YEAR: usize = 100_000_000;
const MISTAKE: usize = 1_000_000;
const SENSORS: u32 = 4;
/// A month of a 2 km square.
const QUESTION: &str = "/v1/streams/events/range?bbox=10.74,59.89,10.76,59.91&from=2023-03-01&to=2023-04-01";

fn main() {
    let mut hub = Coordinator::start(STREAMS);
    for (days, events) in [(0..DAYS, YEAR - 2 * MISTAKE), (70..74, MISTAKE), (0..DAYS, MISTAKE)] {
        let folder = Folder::scratch();
        let mut node = piped(&hub, &folder, "events", "10s");
        let count = events / days.clone().count();
        days.for_each(|day| node.pipe(rows(day, count)));
        node.close_pipe();
        node.wait().succeeds();
    }
    settle::wait_for_compaction(&hub);
    hub.stop().succeeds();
    hub.run(&["--backup", "backup.db"]).succeeds();

    println!(
        "| Store | Act | Events | Seconds | Longest wait of a delivery | Slowest question meanwhile | Question before | After |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    hub.resume();
    measure(&hub, "SQLite");
    hub.stop().succeeds();

    let database = Postgres::start();
    hub.home.remove("state/retractions");
    hub.run(&["--restore", "backup.db"]).succeeds();
    hub.store = Some(database.url());
    hub.declare(STREAMS);
    // It takes longer than the harness waits.
    assert!(hub.command().arg("--copy-store").output().expect("it starts").status.success());
    hub.resume();
    measure(&hub, "PostgreSQL");
}

fn piped(hub: &Coordinator, folder: &Folder, stream: &str, flush: &str) -> Process {
    let mut command = Program::Node.command();
    command.current_dir(folder.path()).env("QUADRAT_NODE_FLUSH", flush);
    let mut node =
        Process::start(command.args(["--token", &hub.token(), "--stream", stream, "--timeout", "10m"]));
    node.pipe("time,lon,lat,sensor\n");
    node
}

fn rows(day: i64, count: usize) -> String {
    let start = moment("2023-01-01T00:00:00Z") + (24 * day).hours();
    let mut events =
        Town::new(day.unsigned_abs() + count as u64).during(start..start + 24.hours()).events(count);
    events.sort_by_key(|event| event.time);
    events.iter().fold(String::new(), |mut text, Event { time, lon, lat, key }| {
        _ = writeln!(text, "{},{lon},{lat},{}", time.as_second(), key % SENSORS);
        text
    })
}

fn measure(hub: &Coordinator, store: &str) {
    let imports = hub.admin("GET", "/v1/imports?stream=events").send().has_status(200);
    let undo =
        |index: usize| format!("/v1/imports/{}", imports["imports"][index]["id"].as_str().expect("an id"));
    let acts = [
        ("Undo four days", undo(1)),
        (
            "Erase a sensor's 15 days",
            "/v1/streams/events/events?where.sensor=1&from=2023-03-05&to=2023-03-20".to_owned(),
        ),
        ("Undo a thin year", undo(0)),
    ];
    let (folder, address) = (Folder::scratch(), hub.http_address());
    let mut live = piped(hub, &folder, "live", "20ms");
    let ask = |path: &str| {
        let started = Instant::now();
        let answer = Request::new("GET", address, path).send().has_status(200);
        (started.elapsed().as_secs_f64(), answer)
    };
    for (name, path) in acts {
        thread::sleep(Duration::from_secs(30));
        let (before, is_over, request) =
            (ask(QUESTION).0, AtomicBool::new(false), hub.admin("DELETE", &path));
        let (mut waited, mut delivered) = (0f64, ask("/v1/streams/live").1["events"].as_u64());
        let ((seconds, done), slowest) = thread::scope(|scope| {
            let act = scope.spawn(|| {
                let (started, done) = (Instant::now(), request.send().has_status(200));
                is_over.store(true, Relaxed);
                (started.elapsed().as_secs_f64(), done)
            });
            let questions = scope.spawn(|| {
                let mut slowest = ask(QUESTION).0;
                while !is_over.load(Relaxed) {
                    slowest = slowest.max(ask(QUESTION).0);
                }
                slowest
            });
            while !is_over.load(Relaxed) {
                let (sent, earlier) = (Instant::now(), delivered);
                live.pipe(format!("{},10,60,0\n", jiff::Timestamp::now().as_second()));
                while delivered == earlier {
                    thread::sleep(Duration::from_millis(10));
                    delivered = ask("/v1/streams/live").1["events"].as_u64();
                }
                waited = waited.max(sent.elapsed().as_secs_f64());
            }
            (act.join().expect("the act is made"), questions.join().expect("they are answered"))
        });
        let (events, after) = (&done["events"], ask(QUESTION).0);
        println!(
            "| {store} | {name} | {events} | {seconds:.2} | {waited:.2} | {slowest:.3} | {before:.3} | {after:.3} |"
        );
    }
}
