//! `quadrat status`

use std::fmt;

use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;

use super::Session;
use super::answer::NodeCounts;
use super::join::Joins;
use super::streams::Streams;
use crate::client::Request;
use crate::error::Result;
use crate::output::Column::At;
use crate::output::Layout;
use crate::text::{Text, list, moment, wrap};

/// Less than this is no more than the time between reading two clocks.
const LAG_WORTH_TELLING: SignedDuration = SignedDuration::from_mins(1);

/// Show the coordinator, its streams and joins, and how many nodes are behind
#[derive(clap::Args)]
#[command(after_help = "Example:\n  quadrat status --url hub.example.org:4748 --token-file read.token")]
pub struct Arguments {}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let layout = Layout::one_row()
            .fields(&["version", "now", "history_now", "started", "advertise"])
            .with(&[At("nodes_current", "/nodes/current"), At("nodes_behind", "/nodes/behind")]);
        session.show::<Status>(&Request::get(&["status"]), &layout)
    }
}

#[derive(Deserialize)]
struct Status {
    version: Text,
    now: Timestamp,
    /// The time by which history ages.
    history_now: Timestamp,
    started: Timestamp,
    advertise: Vec<Text>,
    nodes: NodeCounts,
    #[serde(flatten)]
    streams: Streams,
    #[serde(flatten)]
    joins: Joins,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { version, now, history_now, started, advertise, nodes, streams, joins } = self;
        writeln!(
            f,
            "Coordinator {version}, up since {}. Its clock says {}.",
            moment(*started),
            moment(*now)
        )?;
        if now.duration_since(*history_now) >= LAG_WORTH_TELLING {
            let lag = format!(
                "History lags that clock, and ages as if it were {}: the clock jumped, or the coordinator was \
                 stopped for a while. Old steps roll up and expire late until a node's clock confirms the time.",
                moment(*history_now)
            );
            writeln!(f, "{}", wrap(&lag, "", ""))?;
        }
        write!(f, "{nodes} Tokens send them to {}.\n\n{streams}", list(advertise))?;
        if joins.joins.is_empty() { Ok(()) } else { write!(f, "\n\n{joins}") }
    }
}
