//! `/v1/status`, `/healthz` and `/openapi.json`

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use axum::body::Bytes;
use axum::http::StatusCode;
use quadrat_common::link::Address;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::{joins, streams};
use crate::http::problem::Problem;
use crate::http::route::{Access, Call, Json, Route, document};
use crate::query::{Nodes, Rfc3339, StreamOverview};

const HEALTH_TIME_MAX: Duration = Duration::from_secs(3);

#[derive(Serialize, JsonSchema)]
struct Status {
    version: &'static str,
    now: Rfc3339,
    /// The time by which history ages.
    history_now: Rfc3339,
    started: Rfc3339,
    advertise: Vec<Address>,
    /// How many serve the store.
    coordinators: usize,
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
            .about("Whether this coordinator can take shipments and answer")
            .open_to(Access::Anyone),
        Route::get("/openapi.json", "openapi", openapi).about("This document").open_to(Access::Anyone),
    ]
}

async fn openapi(_: Call) -> Result<Json<Value>, Problem> {
    static DOCUMENT: LazyLock<Bytes> = LazyLock::new(|| document(&super::all()).to_string().into());
    Ok(Json::written(DOCUMENT.clone()))
}

/// Open to all, so it leaves the details to the log.
async fn health(call: Call) -> Result<Json<Health>, Problem> {
    let why = match tokio::time::timeout(HEALTH_TIME_MAX, call.hub.store.check()).await {
        Ok(Ok(())) if call.hub.agreement().is_ok() => return Ok(Json::new(Health { status: "ok" })),
        Ok(Ok(())) => "another coordinator has changed the streams or joins",
        Ok(Err(error)) if !error.is_away => "the store cannot be read or written",
        _ => "the store's database is away",
    };
    let detail = format!("{why}, so nothing is acknowledged and nodes keep their summaries; see the log");
    Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail))
}

async fn overview(call: Call) -> Result<Json<Status>, Problem> {
    let (hub, view) = (Arc::clone(&call.hub), call.view.clone());
    call.answer(move |query| {
        Ok(Status {
            version: env!("CARGO_PKG_VERSION"),
            now: Rfc3339(query.now),
            history_now: Rfc3339(query.ageing),
            started: Rfc3339(hub.started),
            advertise: hub.contact.addresses.clone(),
            coordinators: hub.cluster.coordinators(),
            nodes: query
                .store
                .freshness(&Vec::from_iter(view.streams().map(|(name, _)| name)), query.now)?
                .into(),
            streams: streams::overviews(&view, query)?,
            joins: joins::list(&view),
        })
    })
    .await
}
