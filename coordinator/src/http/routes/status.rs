//! `/v1/status`, `/healthz` and `/openapi.json`

use std::sync::{Arc, LazyLock};

use quadrat_common::link::Address;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::{joins, streams};
use crate::http::problem::Problem;
use crate::http::route::{Access, Call, Json, Route, document};
use crate::query::{Nodes, Rfc3339, StreamOverview};

#[derive(Serialize, JsonSchema)]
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

#[derive(Serialize, JsonSchema)]
struct Health {
    status: &'static str,
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/status", "status", overview)
            .about("Version, clock, advertised addresses, nodes, streams and joins"),
        Route::get("/healthz", "health", health)
            .about("Whether the store can be read")
            .open_to(Access::Anyone),
        Route::get("/openapi.json", "openapi", openapi).about("This document").open_to(Access::Anyone),
    ]
}

async fn openapi(_: Call) -> Result<Json<&'static Value>, Problem> {
    static DOCUMENT: LazyLock<Value> = LazyLock::new(|| document(&super::all()));
    Ok(Json::new(&*DOCUMENT))
}

/// Open to all, so it says no more than whether the store can be read.
async fn health(call: Call) -> Result<Json<Health>, Problem> {
    call.hub.store.read(|store| store.seeds()).await?;
    Ok(Json::new(Health { status: "ok" }))
}

async fn overview(call: Call) -> Result<Json<Status>, Problem> {
    let hub = Arc::clone(&call.hub);
    call.answer(move |query| {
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
