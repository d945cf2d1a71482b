//! `imports`, `undo`, `erase`, `retractions` and `retire`.

use serde_json::Value;

use crate::support::Hub;

const STREAM: &str = "streams.s = { history = [{ step = '1h' }], dimensions = ['sensor'] }";
const ROWS: &str = "time,lon,lat,sensor
2014-04-01T08:00:00Z,10,59,good
2014-04-01T08:10:00Z,10,59,bad
2014-04-01T23:10:00Z,10,59,bad
";

#[test]
fn an_import_is_listed_and_undone() {
    let hub = Hub::declaring(STREAM);
    hub.ask("imports").says(&["There is no import"]);
    hub.import("laptop", ROWS);
    let imports: Value = hub.ask("imports --json").stdout.parse().unwrap();
    let id = imports["imports"][0]["id"].as_str().unwrap();
    hub.ask("imports")
        .says(&[&format!("{id} s laptop 3 2014-04-01T08:00:00Z 2014-04-01T23:10:00Z 2"), "s.csv"]);
    hub.ask("imports --stream s --format csv")
        .says(&["id,stream,node,events,", &format!("{id},s,laptop,3,")]);
    hub.ask("nodes").says(&["laptop done"]);
    hub.ask("status").says(&["Nodes: 0 current, 0 behind, 1 done."]);

    let would = format!("This would delete 3 events of `s` in import {id}");
    hub.ask(&format!("undo {id}")).fails(2, &[&would, "add --yes"]);
    hub.ask(&format!("undo {id} --dry-run")).says(&[&would]);
    hub.ask(&format!("undo {id} --yes")).says(&["Deleted 3 events"]);
    hub.ask("streams s").says(&["Covers 0 events"]);
    hub.ask(&format!("undo {id}")).fails(2, &["was taken back"]);
    hub.ask("undo s.csv").fails(2, &["`quadrat imports` lists"]);
    hub.ask("retractions").says(&["undo s 3", id]);
}

#[test]
fn events_are_erased_by_local_time_and_dimension() {
    let hub = Hub::declaring(STREAM);
    hub.ask("retractions").says(&["Nothing has been"]);
    hub.import("laptop", ROWS);
    let erase = "erase s --where sensor=bad --from 2014-04-01 --to 2014-04-02";
    hub.ask(erase).fails(2, &["This would delete 2 events", "add --yes"]);
    hub.ask(&format!("{erase} --dry-run --json")).says(&[r#""time":null,"events":2"#]);
    hub.ask("erase s --yes").fails(2, &["where"]);
    hub.ask(&format!("{erase} --tz Europe/Oslo -y")).says(&["Deleted 1 event"]);
    hub.ask("streams s").says(&["Covers 2 events"]);
    hub.ask("retractions --format csv").says(&[
        "time,kind,stream,events,import,files,from,to,where",
        "erase,s,1,,,2014-03-31T22:00:00Z,2014-04-01T22:00:00Z,sensor=bad",
    ]);
}

#[test]
fn a_retired_node_is_done() {
    let hub = Hub::with_events();
    hub.ask("retire cab").says(&["Node cab is done"]);
    hub.ask("nodes").says(&["bus current", "cab done"]);
    hub.ask("status --format csv").says(&["nodes_current,nodes_behind,nodes_done", ",1,0,1"]);
    hub.ask("retire van").fails(2, &["no node `van`"]);
}

#[test]
fn a_dropped_stream_s_imports_can_be_read_again_whatever_was_erased() {
    let hub = Hub::empty();
    for _ in 0..2 {
        hub.ask("streams set s dimensions=sensor").says(&["Declared"]);
        hub.import("laptop", ROWS);
        hub.ask("erase s --where sensor=bad --yes").says(&["Deleted 2 events"]);
        hub.ask("streams drop s --yes").says(&["with its 1 event."]);
    }
}
