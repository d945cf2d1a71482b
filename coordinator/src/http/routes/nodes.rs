//! `/v1/nodes`

use std::collections::BTreeMap;
use std::sync::Arc;

use quadrat_common::stream::Name;
use quadrat_common::tally::Rejections;
use quadrat_common::time::Moment;
use quadrat_common::wire::Fault;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cluster::Cluster;
use crate::fleet;
use crate::http::problem::Problem;
use crate::http::route::{Access, Call, Json, NoContent, Route};
use crate::intake;
use crate::query::Rfc3339;
use crate::store::{NodeRecord, SuspectedLoss};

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
    missing: Missing,
    /// Signs that events were lost before the node could read them, the newest first.
    possible_losses: Vec<PossibleLoss>,
    /// A copy of the node, or the node itself with a restored `data_dir`. Its events wait with it.
    fork: Option<Fork>,
}

/// Events that are in no answer, and that will not come by themselves.
#[derive(Serialize, JsonSchema)]
struct Missing {
    /// The coordinator was restored from a backup, and the node had them no longer.
    gap: u64,
    /// The node's spool was damaged.
    lost: u64,
    /// They arrived, and could not be stored.
    set_aside: u64,
    /// Why the latest could not.
    reason: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct PossibleLoss {
    stream: Name,
    /// A code, such as `lost_session`.
    cause: String,
    detail: String,
    reported: Rfc3339,
}

impl From<SuspectedLoss> for PossibleLoss {
    fn from(SuspectedLoss { stream, cause, detail, reported }: SuspectedLoss) -> Self {
        Self { stream, cause, detail, reported: Rfc3339(reported) }
    }
}

#[derive(Serialize, JsonSchema)]
struct Fork {
    last_contact: Rfc3339,
    address: String,
    events_held: u64,
}

impl Node {
    fn new(mut node: NodeRecord, cluster: &Cluster, now: Moment) -> Self {
        let connected = cluster.is_connected(&node);
        // The node accepted these, but they came too late to be kept.
        let tally = &mut node.report.tally;
        if node.events_expired > 0 {
            tally.accepted = tally.accepted.saturating_sub(node.events_expired);
            let too_old = tally.rejected.entry("too_old".to_owned()).or_default();
            too_old.count = too_old.count.saturating_add(node.events_expired);
        }
        let state = match node.revoked {
            Some(_) => "revoked",
            None if node.due() < now => "behind",
            None => "current",
        };
        let (lost, losses) = (node.lost(), node.losses);
        Self {
            state,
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
            missing: Missing {
                gap: losses.gap,
                lost,
                set_aside: losses.aside,
                reason: (losses.aside_bytes > 0).then_some(losses.aside_reason),
            },
            possible_losses: losses.suspected.into_iter().map(PossibleLoss::from).collect(),
            fork: losses.fork.map(|fork| Fork {
                last_contact: Rfc3339(fork.last_contact),
                address: fork.address,
                events_held: fork.held,
            }),
        }
    }
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/nodes", "list_nodes", list)
            .about("Each node's state, backlog, and rows accepted and rejected; only the admin sees rows and paths").open_to(Access::FleetReaders),
        Route::delete("/v1/nodes/{name}", "revoke_node", revoke).about("Revokes a node at once"),
        Route::post("/v1/nodes/{name}/retry", "retry_node", retry)
            .about("Tries again to store what is set aside of a node"),
        Route::post("/v1/nodes/{name}/dismiss", "dismiss_node", dismiss).about(
            "Gives up on a node's missing events, possible losses and fork, so that answers no longer warn of them",
        ),
    ]
}

async fn list(call: Call) -> Result<Json<Fleet>, Problem> {
    let (hub, view) = (Arc::clone(&call.hub), call.view.clone());
    call.answer(move |query| {
        let nodes = view
            .nodes(query.store)?
            .into_iter()
            .flatten()
            .map(|node| Node::new(node, &hub.cluster, query.now));
        Ok(Fleet { nodes: nodes.collect() })
    })
    .await
}

async fn revoke(call: Call) -> Result<NoContent, Problem> {
    let (hub, name) = (&call.hub, name(&call)?);
    let revoked = hub.store.write(move |store| fleet::revoke(store, &name, Moment::now())).await?;
    hub.cluster.shut_out(revoked.ok_or_else(|| unknown(&call))?);
    tracing::info!("revoked node {}", call.segment("name"));
    Ok(NoContent)
}

async fn retry(call: Call) -> Result<Json<Node>, Problem> {
    call.hub.agreement()?;
    let (hub, name) = (Arc::clone(&call.hub), name(&call)?);
    let retried = call.hub.store.write(move |store| match store.node_named(&name)? {
        Some(node) => intake::retry(store, node, &hub.catalog(), hub.clock.read(Moment::now())).map(Some),
        None => Ok(None),
    });
    let node = retried.await?;
    call.hub.backlog.appended();
    describe(&call, node)
}

async fn dismiss(call: Call) -> Result<Json<Node>, Problem> {
    let name = name(&call)?;
    describe(&call, call.hub.store.write(move |store| fleet::dismiss(store, &name)).await?)
}

fn describe(call: &Call, node: Option<NodeRecord>) -> Result<Json<Node>, Problem> {
    let node = node.ok_or_else(|| unknown(call))?;
    Ok(Json::new(Node::new(node, &call.hub.cluster, Moment::now())))
}

fn name(call: &Call) -> Result<Name, Problem> {
    call.segment("name").parse().map_err(|_| unknown(call))
}

fn unknown(call: &Call) -> Problem {
    Problem::not_found(format!("no node `{}` is enrolled; /v1/nodes lists them", call.segment("name")))
}
