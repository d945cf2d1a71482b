//! `/healthz` and `/v1/status`

use std::sync::Arc;

use axum::extract::State;
use quadrat_common::link::Address;
use serde::Serialize;
use serde_json::json;

use super::{Reply, Shared, answer, joins, json, streams};
use crate::http::params::QueryString;
use crate::query::{Nodes, Rfc3339, StreamOverview};

#[derive(Serialize)]
struct Status {
    version: &'static str,
    now: Rfc3339,
    /// The time by which history ages.
    history_now: Rfc3339,
    started: Rfc3339,
    advertise: Vec<Address>,
    nodes: Nodes,
    streams: Vec<StreamOverview>,
    joins: Vec<joins::JoinOverview>,
}

/// Open to all, so it says no more than whether the store can be read.
pub async fn health(State(hub): Shared) -> Reply {
    hub.store.read(|store| store.seeds()).await?;
    Ok(json(json!({ "status": "ok" })))
}

pub async fn overview(State(hub): Shared, query: QueryString) -> Reply {
    query.allowing(&[])?;
    answer(Arc::clone(&hub), move |query| {
        Ok(Status {
            version: env!("CARGO_PKG_VERSION"),
            now: Rfc3339(query.now),
            history_now: Rfc3339(query.ageing),
            started: Rfc3339(hub.started),
            advertise: hub.contact.addresses.clone(),
            nodes: query
                .store
                .freshness(&hub.catalog().streams.keys().collect::<Vec<_>>(), query.now)?
                .into(),
            streams: streams::overviews(&hub, query)?,
            joins: joins::list(&hub),
        })
    })
    .await
}
