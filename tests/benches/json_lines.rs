//! A whole node run on JSON Lines, beside one DuckDB thread that counts the same file into a grid.
//!
//! Needs Linux, and `pip install duckdb`.

use std::error::Error;
use std::process::Command;

use jiff::ToSpan;
use quadrat_tests::data::{Event, Town, moment};
use quadrat_tests::harness::{Coordinator, Node};

const EVENTS: usize = 3_000_000;
const RUNS: usize = 5;
/// What `/proc` counts a second in.
const TICKS: f64 = 100.0;

/// Prints the CPU seconds of the query alone. It is told the columns' types, and so sniffs nothing.
const DUCKDB: &str = "
import sys, time, duckdb
db = duckdb.connect(config={'threads': 1})
started = time.process_time()
[(events,)] = db.execute('''
    SELECT sum(events) FROM (
        SELECT count(*) AS events
        FROM read_json(?, format = 'newline_delimited', columns = {time: 'TIMESTAMP', lon: 'DOUBLE', lat: 'DOUBLE'})
        GROUP BY date_trunc('day', time), floor(lon * 100), floor(lat * 100))''', [sys.argv[1]]).fetchall()
assert events == int(sys.argv[2])
print(time.process_time() - started)";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let hub = Coordinator::start("streams.events = {}");
    let logger = Node::new("logger", &hub.token());
    let start = moment("2024-03-01T00:00:00Z");
    let record = |(second, Event { lon, lat, key, .. }): (i64, Event)| {
        let time = start + second.seconds();
        format!(r#"{{"time":"{time}","device":"cab-{key}","lon":{lon},"lat":{lat},"speed":12.5,"ok":true}}"#)
            + "\n"
    };
    logger.logs.write("a.jsonl", (0..).zip(Town::new(1).events(EVENTS)).map(record).collect::<String>());
    let file = logger.logs.file("a.jsonl").display().to_string();

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for run in 1..=RUNS {
        let (node, before) =
            (Node::new(&format!("node-{run}"), &hub.token()).reading(&file), children_seconds()?);
        node.once().succeeds();
        ours.push(children_seconds()? - before);
        assert_eq!(hub.count(), run * EVENTS);

        let duckdb = Command::new("python3").args(["-c", DUCKDB, &file, &EVENTS.to_string()]).output()?;
        let seconds = String::from_utf8(duckdb.stdout)?.trim().parse::<f64>();
        theirs.push(seconds.map_err(|_| String::from_utf8_lossy(&duckdb.stderr).into_owned())?);
    }
    let [ours, theirs] = [ours, theirs].map(|mut seconds| {
        seconds.sort_by(f64::total_cmp);
        EVENTS as f64 / seconds[RUNS / 2] / 1e6
    });
    println!("Million rows a CPU second: node {ours:.2}, DuckDB {theirs:.2}; {:.2} times.", ours / theirs);
    Ok(())
}

/// The CPU time, in user and system mode, of the children that have ended.
fn children_seconds() -> Result<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat")?;
    let after_name = stat.rsplit_once(')').ok_or("/proc/self/stat has another form")?.1;
    let ticks = after_name.split_whitespace().skip(13).take(2).map(str::parse::<f64>);
    Ok(ticks.sum::<std::result::Result<f64, _>>()? / TICKS)
}
