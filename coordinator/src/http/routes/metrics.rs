//! `/metrics`

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use quadrat_common::daemon::metrics::MEDIA_TYPE;
use schemars::SchemaGenerator;
use serde_json::{Value, json};

use crate::http::params::{Kind, Param};
use crate::http::problem::Problem;
use crate::http::route::{Call, Reply, Route, content};
use crate::metrics::{self, Extent};
use crate::query::{Query, Start};

const LAST_USUAL: Duration = Duration::from_mins(5);
const NODES_USUAL: usize = 100;
const ZONES_USUAL: usize = 200;

const EXTENT: &[Param] = &[
    Param::text("last", "How far back the recent figures reach; default: `5m`"),
    Param::new(
        "nodes",
        Kind::Whole,
        "How many nodes get series of their own, troubled ones first; default: 100",
    ),
    Param::new("zones", Kind::Whole, "How many zones of each stream do, in order of name; default: 200"),
];

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/metrics", "metrics", scrape)
            .about("The fleet's state and each zone's current figures, for Prometheus")
            .taking(&[EXTENT]),
    ]
}

struct Scrape(Bytes);

async fn scrape(call: Call) -> Result<Scrape, Problem> {
    let count = |name| call.params.get(name, |text| text.parse().map_err(|_| "write a whole number, or 0"));
    let mut recent = call.params.time_range("")?;
    recent.start.get_or_insert(Start::Last(LAST_USUAL));
    let extent = Extent {
        recent,
        nodes: count("nodes")?.unwrap_or(NODES_USUAL),
        zones: count("zones")?.unwrap_or(ZONES_USUAL),
    };
    let (hub, view) = (Arc::clone(&call.hub), call.view.clone());
    let ask = move |query: &Query<'_>| metrics::scrape(&hub, &view, query, &extent);
    call.answer_with(ask, |scrape, buffer| write!(buffer, "{scrape}")).await.map(Scrape)
}

impl Reply for Scrape {
    fn describe(_: &mut SchemaGenerator) -> Value {
        content(StatusCode::OK, "text/plain", json!({ "type": "string" }))
    }

    fn send(self) -> Response {
        ([(CONTENT_TYPE, MEDIA_TYPE)], self.0).into_response()
    }
}
