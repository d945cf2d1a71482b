//! The HTTP interface.

mod access;
mod area;
mod measure;
mod params;
mod problem;
mod routes;

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::{Method, StatusCode, Uri};
use axum::middleware::from_fn_with_state;
use axum::routing::{delete, get};

use crate::hub::Hub;
use crate::web::{self, StreetMap};
use access::Gate;
use problem::Problem;
use routes::{cells, counts, joins, nodes, objects, readings, status, streams, tokens};

const BODY_BYTES_MAX: usize = 16 << 10;

/// Every route. On a `loopback` listener, reading needs no token.
pub fn router(hub: Arc<Hub>, loopback: bool, street_map: Option<&StreetMap>) -> Router {
    let gate = Gate { hub: Arc::clone(&hub), loopback };
    let range = get(counts::range)
        .post(counts::range_of_polygon)
        .layer(DefaultBodyLimit::max(counts::POLYGON_BYTES_MAX));
    let reading = Router::new()
        .route("/v1/status", get(status::overview))
        .route("/v1/nodes", get(nodes::list))
        .route("/v1/streams", get(streams::list))
        .route("/v1/streams/{stream}", get(streams::describe))
        .route("/v1/streams/{stream}/range", range)
        .route("/v1/streams/{stream}/series", get(counts::series))
        .route("/v1/streams/{stream}/zones", get(counts::zones))
        .route("/v1/streams/{stream}/hotspots", get(cells::hotspots))
        .route("/v1/streams/{stream}/coldspots", get(cells::coldspots))
        .route("/v1/streams/{stream}/cells", get(cells::occupied))
        .route("/v1/streams/{stream}/aggregate", get(readings::aggregate))
        .route("/v1/streams/{stream}/quantiles", get(readings::quantiles))
        .route("/v1/streams/{stream}/samples", get(readings::samples))
        .route("/v1/streams/{stream}/density", get(readings::density))
        .route("/v1/streams/{stream}/predict", get(objects::predict))
        .route("/v1/streams/{stream}/distinct", get(objects::distinct))
        .route("/v1/streams/{stream}/self-join", get(streams::self_join))
        .route("/v1/joins", get(joins::undeclared))
        .route("/v1/joins/{name}", get(joins::declared))
        .route_layer(from_fn_with_state(gate.clone(), access::readers_only));
    let map = web::router(street_map, |route| {
        route.route_layer(from_fn_with_state(gate.clone(), access::readers_only))
    });
    let administering = Router::new()
        .route("/v1/tokens", get(tokens::list).post(tokens::create))
        .route("/v1/tokens/{id}", delete(tokens::delete))
        .route("/v1/nodes/{name}", delete(nodes::revoke))
        .route_layer(from_fn_with_state(gate, access::admin_only));
    Router::new()
        .route("/healthz", get(status::health))
        .merge(map)
        .merge(reading)
        .merge(administering)
        .fallback(no_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(DefaultBodyLimit::max(BODY_BYTES_MAX))
        .with_state(hub)
}

async fn no_route(uri: Uri) -> Problem {
    Problem::not_found(format!(
        "there is no route {}; start from /v1/status or /v1/streams. A stream has /range, /series, /zones, \
         /hotspots, /coldspots, /cells, /aggregate, /quantiles, /samples, /density, /predict, /distinct and /self-join",
        uri.path()
    ))
}

async fn wrong_method(method: Method, uri: Uri) -> Problem {
    let detail = format!("{} does not take {method}; the Allow header lists what it takes", uri.path());
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}
