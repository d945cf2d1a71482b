//! Files whose rows could be counted twice, or wrongly.

mod copies;
mod cut_rows;
mod many_files;
mod other_nodes;
mod reruns;
mod saved_again;

use std::fs::File;

use quadrat_tests::data::{Event, Town, csv};
use quadrat_tests::harness::{Coordinator, Exit, Folder, Node, Process, Program};

use crate::HOURLY;

const TIMELESS: &str = "streams.events.timeless = true";

/// 3,000 events, in order of time.
fn day() -> Vec<Event> {
    let mut events = Town::new(1).events(3_000);
    events.sort_by_key(|event| event.time);
    events
}

/// A node that has counted `text` from `events.csv`.
fn having_counted(streams: &str, text: &str) -> (Coordinator, Node) {
    let hub = Coordinator::start(streams);
    let node = Node::new("gate", &hub.token());
    node.logs.write("events.csv", text);
    node.once().succeeds();
    (hub, node)
}

/// A node that has counted the first 2,000 events of the [`day`].
fn part_way() -> (Coordinator, Node, Vec<Event>) {
    let events = day();
    let (hub, node) = having_counted(HOURLY, &csv(&events[..2_000]));
    (hub, node, events)
}

/// Runs `quadrat-node --token TOKEN --stream events` in `folder`.
fn import(hub: &Coordinator, folder: &Folder, arguments: &[&str]) -> Exit {
    let mut command = Program::Node.command();
    command.current_dir(folder.path()).args(["--token", &hub.token(), "--stream", "events"]);
    Process::run(command.args(arguments))
}

fn writer(folder: &Folder, name: &str) -> File {
    File::options().append(true).create(true).open(folder.file(name)).expect("the file opens")
}

/// Waits until a following node has been through its files, of which this one is the last by name.
fn wait_for_a_round(hub: &Coordinator, node: &Node, counted: &mut Vec<Event>) {
    let marker = Event::at(1.0 + counted.len() as f64 / 1e3, 1.0);
    node.logs.write(&format!("z{}.csv", counted.len()), csv(&[marker]));
    counted.push(marker);
    hub.wait_for_count(counted.len());
}
