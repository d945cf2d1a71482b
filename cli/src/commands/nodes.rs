//! `quadrat nodes`

use quadrat_api::answer::{Fleet, Node};
use quadrat_api::question::Nodes;
use serde_json::Value;

use super::Session;
use crate::error::Result;
use crate::output::Column::Derived;
use crate::output::Layout;
use crate::report::troubles;
use crate::text::Column::{Left, Right};
use crate::text::{Table, bytes, count, list, moment};

/// List the nodes, and whatever keeps their events from the answers
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  quadrat nodes\n  quadrat nodes --format csv")]
pub struct Arguments {}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let layout = Layout::rows_in("nodes")
            .fields(&["name", "state", "connected", "streams", "last_contact", "complete_until"])
            .fields(&["backlog", "bytes_shipped", "events_accepted", "events_delivered"])
            .with(&[
                Derived("events_rejected", |node| total(&node["events_rejected"])),
                Derived("reasons", |node| counts(&node["events_rejected"])),
                Derived("faults", faults),
                Derived("events_missing", missing),
                Derived("forked", |node| Some(node["fork"].is_object().into())),
                Derived("possible_losses", possible_losses),
                Derived("events_left_out", |node| total(&node["events_left_out"])),
                Derived("invalid_readings", |node| counts(&node["invalid_readings"])),
            ])
            .fields(&["transport", "wire_bytes"]);
        session.show(&Nodes {}, &layout, report)
    }
}

fn total(by_reason: &Value) -> Option<Value> {
    let counts = by_reason.as_object()?.values().filter_map(|rows| rows["count"].as_u64());
    Some(counts.fold(0, u64::saturating_add).into())
}

fn missing(node: &Value) -> Option<Value> {
    Some(node["missing"].as_object()?.values().filter_map(Value::as_u64).fold(0, u64::saturating_add).into())
}

/// Such as `bad_time:3 no_fix:1`.
fn counts(by_code: &Value) -> Option<Value> {
    Some(by_code.as_object()?.iter().map(|(code, it)| format!("{code}:{}", it["count"])).collect())
}

fn faults(node: &Value) -> Option<Value> {
    let messages = node["faults"].as_array()?.iter().filter_map(|fault| fault["message"].as_str());
    Some(messages.collect::<Vec<_>>().join(" | ").into())
}

fn possible_losses(node: &Value) -> Option<Value> {
    Some(node["possible_losses"].as_array()?.iter().map(|loss| loss["cause"].clone()).collect())
}

fn row(node: &Node) -> [String; 12] {
    let [rejected, left_out] = [&node.events_rejected, &node.events_left_out]
        .map(|by_reason| count(by_reason.values().map(|rows| u128::from(rows.count)).sum::<u128>()));
    [
        node.name.to_string(),
        node.state.to_string(),
        if node.connected { "connected".to_owned() } else { moment(node.last_contact) },
        moment(node.complete_until),
        count(node.events_accepted),
        rejected,
        left_out,
        count(node.backlog),
        bytes(node.bytes_shipped),
        bytes(node.wire_bytes),
        node.transport.as_str().to_owned(),
        list(&node.streams),
    ]
}

fn report(Fleet { nodes }: Fleet) -> String {
    if nodes.is_empty() {
        return "No node has enrolled. `quadrat token` makes a token for the first.".to_owned();
    }
    let columns = [
        Left("node"),
        Left("state"),
        Left("last contact"),
        Left("complete until"),
        Right("accepted"),
        Right("rejected"),
        Right("left out"),
        Right("backlog"),
        Right("shipped"),
        Right("on the wire"),
        Left("transport"),
        Left("streams"),
    ];
    let troubles: String =
        nodes.iter().flat_map(troubles::all).map(|trouble| format!("\n\n{trouble}")).collect();
    format!("{}{troubles}", Table::new(columns, nodes.iter().map(row)))
}
