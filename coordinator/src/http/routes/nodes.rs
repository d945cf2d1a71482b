//! `/v1/nodes`

use std::collections::BTreeMap;
use std::sync::Arc;

use quadrat_common::stream::Name;
use quadrat_common::tally::Rejections;
use quadrat_common::time::Moment;
use quadrat_common::wire::Fault;
use schemars::JsonSchema;
use serde::Serialize;

use crate::fleet;
use crate::http::problem::Problem;
use crate::http::route::{Call, Json, NoContent, Route};
use crate::query::Rfc3339;
use crate::store::NodeRecord;

#[derive(Serialize, JsonSchema)]
struct Fleet {
    nodes: Vec<Node>,
}

#[derive(Serialize, JsonSchema)]
struct Node {
    name: Name,
    key: String,
    /// `current`, `behind` or `revoked`.
    state: &'static str,
    connected: bool,
    streams: Vec<Name>,
    enrolled: Rfc3339,
    last_contact: Rfc3339,
    complete_until: Option<Rfc3339>,
    backlog: u64,
    events_accepted: u64,
    events_delivered: u64,
    bytes_shipped: u64,
    events_rejected: BTreeMap<String, Rejections>,
    faults: Vec<Fault>,
}

impl Node {
    fn new(mut node: NodeRecord, connected: bool, now: Moment) -> Self {
        // The node accepted these, but they came too late to be kept.
        let tally = &mut node.report.tally;
        if node.events_expired > 0 {
            tally.accepted = tally.accepted.saturating_sub(node.events_expired);
            let too_old = tally.rejected.entry("too_old".to_owned()).or_default();
            too_old.count = too_old.count.saturating_add(node.events_expired);
        }
        Self {
            state: match node.revoked {
                Some(_) => "revoked",
                None if node.due() < now => "behind",
                None => "current",
            },
            name: node.name,
            key: node.key.to_string(),
            connected,
            streams: node.streams,
            enrolled: Rfc3339(node.enrolled),
            last_contact: Rfc3339(node.last_contact),
            complete_until: node.report.complete_until.map(Rfc3339),
            backlog: node.report.backlog,
            events_accepted: node.report.tally.accepted,
            events_delivered: node.events_delivered,
            bytes_shipped: node.bytes_shipped,
            events_rejected: node.report.tally.rejected,
            faults: node.report.faults,
        }
    }
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/nodes", "list_nodes", list)
            .about("Each node's state, backlog, and rows accepted and rejected"),
        Route::delete("/v1/nodes/{name}", "revoke_node", revoke).about("Revokes a node at once"),
    ]
}

async fn list(call: Call) -> Result<Json<Fleet>, Problem> {
    let hub = Arc::clone(&call.hub);
    call.answer(move |query| {
        let describe = |node: NodeRecord| {
            let connected = hub.sessions.is_connected(node.key);
            Node::new(node, connected, query.now)
        };
        Ok(Fleet { nodes: query.store.nodes()?.into_iter().map(describe).collect() })
    })
    .await
}

async fn revoke(call: Call) -> Result<NoContent, Problem> {
    let (hub, text) = (&call.hub, call.segment("name"));
    let unknown = || Problem::not_found(format!("no node `{text}` is enrolled; /v1/nodes lists them"));
    let name: Name = text.parse().map_err(|_| unknown())?;
    let revoked = hub.store.write(move |store| fleet::revoke(store, &name, Moment::now())).await?;
    hub.sessions.hang_up(revoked.ok_or_else(unknown)?, "the node was revoked");
    tracing::info!("revoked node {text}");
    Ok(NoContent)
}
