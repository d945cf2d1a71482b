//! `QUADRAT_LOG_FORMAT=json`

use quadrat_tests::harness::{Coordinator, Node, Process};
use serde_json::Value;

use crate::expect::{text, time};

const JSON: (&str, &str) = ("QUADRAT_LOG_FORMAT", "json");

#[track_caller]
fn assert_logged(log: &str, level: &str, message: &str) {
    let lines: Vec<Value> = log.lines().map(|line| line.parse().expect("each line is JSON")).collect();
    let found = lines.iter().find(|line| line["level"] == level && text(&line["message"]).contains(message));
    time(&found.unwrap_or_else(|| panic!("`{message}` is not in {log}"))["time"]);
}

#[test]
fn every_line_of_both_daemons_is_an_object() {
    let mut hub = Coordinator::start_with(Some(""), &[JSON]);
    let node = Node::new("gate", &hub.token()).with("flush", "50ms");
    node.logs.write("a.csv", "lon,lat\n1,1\n\"\"\"\u{1b}\",1\n");
    let mut process = Process::start(node.command().envs([JSON]));
    process.wait_for_log(crate::BOOKMARK_READ);
    assert_logged(&process.terminate().stderr, "warn", crate::BOOKMARK_READ);
    assert_logged(&hub.stop().stderr, "info", "serving HTTP");

    let mistaken = node.with("flush", "soon").with("colour", "red");
    assert_logged(&Process::run(mistaken.command().envs([JSON])).stderr, "error", "\n  - colour");
}

#[test]
fn an_unknown_format_is_named() {
    let mut hub = Coordinator::start_with(Some(""), &[("QUADRAT_LOG_FORMAT", "xml")]);
    assert!(hub.stop().stderr.contains("write json or text"));
}
