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
                Derived("events_rejected", rejected),
                Derived("reasons", reasons),
                Derived("faults", faults),
                Derived("events_missing", missing),
                Derived("forked", |node| Some(node["fork"].is_object().into())),
                Derived("possible_losses", possible_losses),
            ]);
        session.show(&Nodes {}, &layout, report)
    }
}

fn rejected(node: &Value) -> Option<Value> {
    let counts = node["events_rejected"].as_object()?.values().filter_map(|rows| rows["count"].as_u64());
    Some(counts.fold(0, u64::saturating_add).into())
}

fn missing(node: &Value) -> Option<Value> {
    Some(node["missing"].as_object()?.values().filter_map(Value::as_u64).fold(0, u64::saturating_add).into())
}

/// Such as `bad_time:3 no_fix:1`.
fn reasons(node: &Value) -> Option<Value> {
    let reasons = node["events_rejected"].as_object()?.iter();
    Some(reasons.map(|(reason, rows)| format!("{reason}:{}", rows["count"])).collect())
}

fn faults(node: &Value) -> Option<Value> {
    let messages = node["faults"].as_array()?.iter().filter_map(|fault| fault["message"].as_str());
    Some(messages.collect::<Vec<_>>().join(" | ").into())
}

fn possible_losses(node: &Value) -> Option<Value> {
    Some(node["possible_losses"].as_array()?.iter().map(|loss| loss["cause"].clone()).collect())
}

fn row(node: &Node) -> [String; 9] {
    let rejected = node.events_rejected.values().map(|rejections| u128::from(rejections.count));
    [
        node.name.to_string(),
        node.state.to_string(),
        if node.connected { "connected".to_owned() } else { moment(node.last_contact) },
        moment(node.complete_until),
        count(node.events_accepted),
        count(rejected.sum::<u128>()),
        count(node.backlog),
        bytes(node.bytes_shipped),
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
        Right("backlog"),
        Right("shipped"),
        Left("streams"),
    ];
    let troubles: String =
        nodes.iter().flat_map(troubles::all).map(|trouble| format!("\n\n{trouble}")).collect();
    format!("{}{troubles}", Table::new(columns, nodes.iter().map(row)))
}
