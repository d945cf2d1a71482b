//! Makes the fixture of a new format.

use std::fs;
use std::ops::Range;

use quadrat_tests::data::Town;
use quadrat_tests::harness::{Coordinator, Node, Postgres};
use serde_json::{Map, Value};

use super::{EXACT_AVERAGE, FORMATS, Fixture, copy, device};

/// So many of the first events are deleted again.
pub const DELETIONS: usize = 3;

/// Every kind of part. Only `floor` has enough events to be pruned and sampled, and it has one summary, so no answer
/// depends on how far compaction has come.
const STREAMS: &str = "\
[streams.events]
history = [{ step = '1h' }]
values = ['fare']
zones.east.bbox = [10.75, 59, 12, 61]
zones.wedge.polygon = [[10, 59], [11, 59], [10.75, 61]]

[streams.floor]
timeless = true
weighted = true
bounds = [0, 0, 120, 80]
summary_size = '256B'
values = ['load']
sample = 32

[streams.parcels]
shape = 'boxes'
timeless = true

[streams.ships]
shape = 'tracks'
history = [{ step = '1d' }]
zones.harbour = { bbox = [10.75, 59, 12, 61], ahead = ['0s', '10m'] }

[joins]
near = { left = 'events', right = 'ships', on = 'distance', distance = '2km' }
inside = { left = 'events', right = 'parcels', on = 'within' }
same = { left = 'events', right = 'events', on = 'key' }
";

const QUESTIONS: [&str; 17] = [
    "streams/events/range?bbox=10.7,59.8,10.8,60",
    "streams/events/zones",
    "streams/events/series?step=6h&zone=east",
    "streams/events/hotspots?cell=5km&limit=2",
    "streams/events/self-join",
    "streams/events/aggregate?fn=sum&zone=wedge",
    "streams/events/quantiles",
    "streams/floor/range?bbox=10,10,70,50",
    "streams/floor/aggregate?bbox=0,0,60,40",
    "streams/floor/quantiles",
    "streams/parcels/range?bbox=10.7,59.8,10.8,60",
    "streams/ships/range?zone=harbour",
    "streams/ships/distinct",
    "streams/ships/distinct?zone=harbour",
    "joins/near",
    "joins/inside",
    "joins/same",
];

#[test]
#[ignore = "writes into the checkout, once for each format"]
fn fixture() {
    let Fixture(folder) = Fixture::of(FORMATS.len() as u32);
    fs::create_dir(&folder).expect("a format's fixture is never made again");
    let write = |name: &str, text: &str| fs::write(folder.join(name), text).expect("the file is written");
    write("streams.toml", STREAMS);

    let mut hub = Coordinator::start(STREAMS);
    let node = device(&hub.token());
    begin_logs(&node);
    node.once().succeeds();
    write("answers-stored.json", &answers(&hub, None));
    hub.stop().succeeds();
    let store = folder.join("coordinator");
    fs::create_dir(&store).expect("the folder is made");
    hub.run(&["--backup", &store.join("coordinator.db").to_string_lossy()]).succeeds();
    write("store.sql", &dump(&Fixture(folder.clone())));

    // The node then has events in each state: shipped after the store was saved, sealed, and not yet read.
    hub.resume();
    log(&node, 60..100);
    node.once().succeeds();
    hub.stop().succeeds();
    log(&node, 100..130);
    let node = node.with("timeout", "1s");
    node.once().fails("");
    log(&node, 130..150);
    copy(&node.home.file("state"), &folder.join("node"));
    copy(node.logs.path(), &folder.join("logs"));

    hub.resume();
    let node = node.without("timeout");
    node.once().succeeds();
    let mut process = node.follow();
    process.wait_for_log("connected to the coordinator");
    write("answers-delivered.json", &answers(&hub, Some(EXACT_AVERAGE)));
}

fn begin_logs(node: &Node) {
    let place =
        |row: usize| format!("{},{},{}.5,{}\n", row * 37 % 120, row * row % 79, row % 4, row * 7 % 101);
    node.logs.write("floor.csv", format!("x,y,weight,load\n{}", String::from_iter((0..1_000).map(place))));
    node.logs.write("events.csv", "time,lon,lat,key,fare,delete\n");
    node.logs.write("parcels.csv", "west,south,east,north\n");
    node.logs.write("ships.csv", "id,time,lon,lat\n");
    log(node, 0..60);
    for row in node.logs.read("events.csv").lines().skip(1).take(DELETIONS) {
        node.logs.append("events.csv", format!("{}true\n", row.trim_end_matches("false")));
    }
}

fn log(node: &Node, rows: Range<usize>) {
    for (row, event) in rows.clone().zip(&Town::new(1).events(rows.end)[rows.start..]) {
        let (time, lon, lat) = (event.time, event.lon, event.lat);
        node.logs.append("events.csv", format!("{time},{lon},{lat},cab-{},{}.25,false\n", row % 7, row % 40));
        node.logs.append("parcels.csv", format!("{:.3},{:.3},{lon},{lat}\n", lon - 0.02, lat - 0.01));
        node.logs.append("ships.csv", format!("{},{time},{lon},{:.4}\n", 257_000_000 + row % 45, lat + 0.01));
    }
}

/// One to a line, without what depends on the time of asking.
fn answers(hub: &Coordinator, further: Option<&str>) -> String {
    let paths =
        QUESTIONS.map(|question| format!("/v1/{question}")).into_iter().chain(further.map(str::to_owned));
    let line = |path: String| {
        let mut answer: Map<_, _> = serde_json::from_value(hub.get(&path)).expect("an answer is an object");
        answer.retain(|key, _| !["complete_until", "nodes", "warnings"].contains(&key.as_str()));
        format!("{}: {}", Value::from(path), Value::from(answer))
    };
    format!("{{\n{}\n}}\n", paths.map(line).collect::<Vec<_>>().join(",\n"))
}

/// The fixture's store, copied into PostgreSQL and dumped.
fn dump(fixture: &Fixture) -> String {
    let (database, mut hub) = (Postgres::start(), fixture.coordinator(None));
    hub.store = Some(database.url());
    hub.declare(STREAMS);
    hub.run(&["--copy-store"]).succeeds();
    let dump = database.run("pg_dump", &["--no-owner", "--schema=quadrat", &database.url()]);
    // Older versions of `psql` do not know these commands.
    let is_kept = |line: &&str| !["--", "\\restrict", "\\unrestrict"].iter().any(|it| line.starts_with(it));
    dump.lines().filter(|line| !line.is_empty()).filter(is_kept).map(|line| format!("{line}\n")).collect()
}
