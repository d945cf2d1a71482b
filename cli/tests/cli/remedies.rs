//! Forks and missing events: how they are shown, `retry` and `dismiss`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Hub, Mock, Run, quadrat, run};

const ROW: &str = "time,lon,lat,key\n2014-04-01T08:00:00Z,10.75,59.91,a\n";

/// A node as the coordinator describes it.
fn gate(missing: Value) -> Value {
    json!({
        "name": "gate", "state": "current", "connected": true, "streams": ["taxis"],
        "last_contact": "2024-03-01T12:00:00Z", "complete_until": null, "backlog": 0, "events_accepted": 5000,
        "events_delivered": 3792, "bytes_shipped": 900, "events_rejected": {}, "faults": [],
        "events_left_out": {}, "invalid_readings": {}, "wire_bytes": 9000, "transport": "quic",
        "key": "k", "enrolled": "2024-03-01T11:00:00Z", "missing": missing, "possible_losses": [], "fork": null,
    })
}

fn troubled() -> Value {
    gate(json!({ "gap": 1200, "lost": 1, "set_aside": 7, "reason": "no stream `spare\x1b[2J`; declare it" }))
}

fn told(answer: &Value, arguments: &str) -> Run {
    let mock = Mock::answering("200 OK\r\nContent-Type: application/json", &answer.to_string());
    let folder = TempDir::new().expect("a folder");
    run(&mut quadrat(folder.path(), &format!("{arguments} --url {} --token secret", mock.address)))
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).expect("a folder");
    for entry in fs::read_dir(from).expect("a folder").flatten().filter(|entry| entry.path().is_file()) {
        fs::copy(entry.path(), to.join(entry.file_name())).expect("a copy");
    }
}

#[test]
fn each_cause_of_missing_events_is_shown_with_its_remedy() {
    let fleet = json!({ "nodes": [troubled()] });
    told(&fleet, "nodes").says(&[
        "gate lost 1,200 events: the coordinator was restored from a backup",
        "gate lost 1 event: its spool was damaged; `quadrat dismiss gate` ends the warnings",
        r"gate has 7 events set aside: no stream `spare\u001b[2J`; declare it; then `quadrat retry gate`",
        "or give up with `quadrat dismiss gate`",
    ]);
    told(&fleet, "nodes --format csv").says(&["events_missing,forked", ",1208,false"]);
}

#[test]
fn a_retry_says_what_is_still_set_aside() {
    told(&troubled(), "retry gate")
        .says(&["gate has 7 events set aside: no stream", "`quadrat dismiss gate`"]);
    let mended = gate(json!({ "gap": 3, "lost": 0, "set_aside": 0, "reason": null }));
    told(&mended, "retry gate").says(&["Nothing of gate is set aside now."]);
}

#[test]
fn a_fork_is_shown_with_its_remedies_until_it_is_dismissed() {
    let hub = Hub::empty();
    let (token, state) = (hub.token(), |device: &str| hub.folder().join(device).join("state"));
    let feed = |device, hour| {
        hub.feed(device, &token, "taxis", &[("a.csv", &ROW.replace("08:", hour))]).error.is_none()
    };
    assert!(feed("image", "08:"));
    for copy in ["gate", "twin"] {
        copy_folder(&state("image"), &state(copy));
    }
    assert_eq!([feed("gate", "09:"), feed("twin", "10:")], [true, false]);

    hub.ask("nodes").says(&[
        "gate is forked: its data_dir was copied or restored, and the device at 127.0.0.1 holds 1 event;",
        "run `quadrat-node --recover copied` or `--recover restored`",
    ]);
    hub.ask("nodes --format csv").says(&[",0,true"]);
    hub.ask("streams taxis").says(&["warning (nodes_forked)"]);

    hub.ask("dismiss gate").says(&["Answers no longer warn of what is missing of gate."]);
    assert!(!hub.ask("nodes").says(&["gate"]).stdout.contains("forked"));
    assert!(!hub.ask("streams taxis").says(&["Covers 2 events"]).stdout.contains("nodes_forked"));
}

#[test]
fn both_remedies_need_an_enrolled_node_and_the_admin_secret() {
    let (hub, elsewhere) = (Hub::with_events(), TempDir::new().unwrap());
    hub.ask("retry cab").says(&["Nothing of cab is set aside now."]);
    for remedy in ["retry", "dismiss"] {
        hub.ask(&format!("{remedy} cab --json")).says(&[r#""set_aside""#]);
        hub.ask(&format!("{remedy} tram")).fails(2, &["no node `tram`"]);
        run(hub.command(&format!("{remedy} cab")).current_dir(elsewhere.path())).fails(2, &["admin.token"]);
    }
}
