//! Taking mistakes back: undoing and replacing imports, and erasing.

mod erasing;
mod imports;
mod mixed;

use std::process::Command;

use quadrat_tests::data::{Event, exact};
use quadrat_tests::harness::{Coordinator, Exit, Folder, Process, Program};
use serde_json::Value;

use crate::expect::{assert_bounds_hold, assert_exactly, edges, list, range, text};

const AIR: &str = "streams.events = { values = ['pm'], dimensions = ['sensor'], keyed = true }";
const SENSORS: u32 = 5;

fn sensor(event: &Event) -> u32 {
    event.key % SENSORS
}

fn reading(event: &Event) -> f64 {
    (event.lat * 1e6).round() % 1_000.0 + f64::from(1_000 * sensor(event))
}

/// CSV with each event's sensor and reading.
fn table(events: &[Event]) -> String {
    let row = |it: &Event| {
        format!("{},{},{},{},s{},{}\n", it.time, it.lon, it.lat, it.key, sensor(it), reading(it))
    };
    format!("time,lon,lat,key,sensor,pm\n{}", events.iter().map(row).collect::<String>())
}

/// A folder in which someone types `quadrat-node --stream events`.
pub struct Desk(pub Folder);

impl Desk {
    pub fn new() -> Self {
        Self(Folder::scratch())
    }

    fn command(&self, hub: &Coordinator, arguments: &[&str]) -> Command {
        let mut command = Program::Node.command();
        command
            .current_dir(self.0.path())
            .args(["--token", &hub.token(), "--stream", "events"])
            .args(arguments);
        command
    }

    pub fn run(&self, hub: &Coordinator, arguments: &[&str]) -> Exit {
        Process::run(&mut self.command(hub, arguments))
    }

    /// Saves `events` as the file `name`, and imports that.
    #[track_caller]
    fn import(&self, hub: &Coordinator, name: &str, events: &[Event]) {
        self.0.write(name, table(events));
        self.run(hub, &[name]).succeeds();
    }
}

/// The newest first.
pub fn imports(hub: &Coordinator) -> Vec<Value> {
    list(&hub.admin("GET", "/v1/imports").send().has_status(200)["imports"]).to_vec()
}

fn retractions(hub: &Coordinator) -> Vec<Value> {
    list(&hub.admin("GET", "/v1/retractions").send().has_status(200)["retractions"]).to_vec()
}

#[track_caller]
fn undo(hub: &Coordinator, import: &Value) -> Value {
    hub.admin("DELETE", &format!("/v1/imports/{}", text(&import["id"]))).send().has_status(200)
}

#[track_caller]
fn erase(hub: &Coordinator, query: &str) -> Value {
    hub.admin("DELETE", &format!("/v1/streams/events/events?{query}")).send().has_status(200)
}

/// Asserts the count, the extent, the places, each sensor's count and the greatest reading of a stream like [`AIR`].
#[track_caller]
fn assert_has_only(hub: &Coordinator, events: &[Event]) {
    let stream = hub.get("/v1/streams/events");
    assert_eq!(stream["events"], events.len(), "{stream}");
    let Some(greatest) = events.iter().map(reading).reduce(f64::max) else { return };
    let sides = edges(&stream["extent"]).into_iter().zip(exact::extent(events));
    assert!(sides.into_iter().all(|(stated, truth)| (stated - truth).abs() < 1e-3), "{stream}");
    for (cell, count) in exact::cells(events, 9) {
        assert_bounds_hold(&range(hub, cell), count);
    }
    for number in 0..SENSORS {
        let of_sensor = hub.get(&format!("/v1/streams/events?where.sensor=s{number}"));
        assert_eq!(of_sensor["events"], events.iter().filter(|it| sensor(it) == number).count());
    }
    assert_exactly(&hub.get("/v1/streams/events/aggregate?fn=max"), greatest);
}
