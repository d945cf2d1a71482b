//! `quadrat nodes`

use std::collections::BTreeMap;
use std::fmt;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;

use super::Session;
use crate::client::Request;
use crate::error::Result;
use crate::output::Column::Derived;
use crate::output::Layout;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, bytes, count, counted, list, moment, wrap};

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
        session.show::<Nodes>(&request(), &layout)
    }
}

pub fn request() -> Request {
    Request::get(&["nodes"])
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

#[derive(Deserialize)]
pub struct Nodes {
    pub nodes: Vec<Node>,
}

#[derive(Deserialize)]
pub struct Node {
    name: Text,
    state: Text,
    connected: bool,
    streams: Vec<Text>,
    last_contact: Timestamp,
    complete_until: Option<Timestamp>,
    backlog: u64,
    events_accepted: u64,
    bytes_shipped: u64,
    events_rejected: BTreeMap<Text, Rejections>,
    faults: Vec<Fault>,
    missing: Missing,
    possible_losses: Vec<PossibleLoss>,
    fork: Option<Fork>,
}

#[derive(Deserialize)]
struct PossibleLoss {
    stream: Text,
    detail: Text,
    reported: Timestamp,
}

#[derive(Deserialize)]
struct Missing {
    gap: u64,
    lost: u64,
    set_aside: u64,
    reason: Option<Text>,
}

#[derive(Deserialize)]
struct Fork {
    address: Text,
    events_held: u64,
}

#[derive(Deserialize)]
struct Rejections {
    count: u64,
    examples: Vec<Example>,
}

#[derive(Deserialize)]
struct Example {
    file: Text,
    line: u64,
    detail: Text,
}

#[derive(Deserialize)]
struct Fault {
    stream: Text,
    message: Text,
}

impl Node {
    /// A paragraph for each reason for which it rejected rows, each input that it cannot read, and each loss.
    pub fn troubles(&self) -> impl Iterator<Item = String> {
        let rejections = self.events_rejected.iter().map(move |(reason, Rejections { count, examples })| {
            let example = |Example { file, line, detail }: &Example| item(format!("{file}:{line}: {detail}"));
            let examples: String = examples.iter().map(example).collect();
            format!("{} rejected {} as {reason}:{examples}", self.name, counted(*count, "row"))
        });
        let faults = self.faults.iter().map(move |Fault { stream, message }| {
            format!("{} cannot read an input of {stream}:{}", self.name, item(message.to_string()))
        });
        let possible = self.possible_losses.iter().map(move |PossibleLoss { stream, detail, reported }| {
            let detail = item(format!("{detail}; `quadrat dismiss {}` ends the warnings", self.name));
            format!(
                "{} may have missed events of {stream}, as it reported at {}:{detail}",
                self.name,
                moment(*reported)
            )
        });
        rejections
            .chain(faults)
            .chain(possible)
            .chain(self.losses())
            .chain(self.set_aside())
            .chain(self.forked())
    }

    fn losses(&self) -> impl Iterator<Item = String> {
        let causes = [
            (
                self.missing.gap,
                "the coordinator was restored from a backup that is older than the node's spool",
            ),
            (self.missing.lost, "its spool was damaged"),
        ];
        causes.into_iter().filter(|&(events, _)| events > 0).map(|(events, cause)| {
            let detail = format!("{cause}; `quadrat dismiss {}` ends the warnings", self.name);
            format!("{} lost {}:{}", self.name, counted(events, "event"), item(detail))
        })
    }

    pub fn set_aside(&self) -> Option<String> {
        let (name, reason) = (&self.name, self.missing.reason.as_ref()?);
        let detail =
            format!("{reason}; then `quadrat retry {name}`, or give up with `quadrat dismiss {name}`");
        Some(format!("{name} has {} set aside:{}", counted(self.missing.set_aside, "event"), item(detail)))
    }

    fn forked(&self) -> Option<String> {
        let Fork { address, events_held } = self.fork.as_ref()?;
        let detail = format!(
            "its data_dir was copied or restored, and the device at {address} holds {}; there, run \
             `quadrat-node --recover copied` or `--recover restored`",
            counted(*events_held, "event")
        );
        Some(format!("{} is forked:{}", self.name, item(detail)))
    }

    fn row(&self) -> [String; 9] {
        let rejected = self.events_rejected.values().map(|rejections| u128::from(rejections.count));
        [
            self.name.to_string(),
            self.state.to_string(),
            if self.connected { "connected".to_owned() } else { moment(self.last_contact) },
            moment(self.complete_until),
            count(self.events_accepted),
            count(rejected.sum::<u128>()),
            count(self.backlog),
            bytes(self.bytes_shipped),
            list(&self.streams),
        ]
    }
}

fn item(text: String) -> String {
    format!("\n{}", wrap(&text, "  ", "    "))
}

impl fmt::Display for Nodes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.nodes.is_empty() {
            return f.write_str("No node has enrolled. `quadrat token` makes a token for the first.");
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
        Table::new(columns, self.nodes.iter().map(Node::row)).fmt(f)?;
        self.nodes.iter().flat_map(Node::troubles).try_for_each(|trouble| write!(f, "\n\n{trouble}"))
    }
}
