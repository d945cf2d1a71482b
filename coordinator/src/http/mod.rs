//! The HTTP interface.

mod access;
mod area;
mod cors;
mod limits;
mod measure;
mod params;
mod problem;
mod route;
mod routes;
mod server;

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode, Uri};
use axum::middleware::{from_fn, from_fn_with_state};

use crate::hub::Hub;
use crate::settings::Settings;
use crate::web;
use access::Gate;
use problem::Problem;
pub use server::serve;

/// The map, and every route. On a loopback listener, reading needs no token.
pub fn router(hub: Arc<Hub>, settings: &Settings) -> Router {
    let gate = Gate { hub: Arc::clone(&hub), loopback: settings.http_listen.ip().is_loopback() };
    let map = web::router(settings.street_map.as_ref(), |route| {
        route.route_layer(from_fn_with_state(gate.clone(), access::readers_only))
    });
    let mounted = routes::all().into_iter().map(|route| route.mount(&gate));
    mounted
        .fold(map, |router, (path, served)| router.route(path, served))
        .fallback(no_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(from_fn(limits::take_turn))
        .layer(from_fn_with_state(Arc::from(&settings.cors[..]), cors::allow))
        .with_state(hub)
}

async fn no_route(uri: Uri) -> Problem {
    let paths =
        routes::all().into_iter().filter_map(|route| route.path().strip_prefix("/v1/streams/{stream}/"));
    Problem::not_found(format!(
        "there is no route {}; start from /v1/status, /v1/streams or /openapi.json. A stream has /{}",
        uri.path(),
        Vec::from_iter(BTreeSet::from_iter(paths)).join(", /")
    ))
}

async fn wrong_method(method: Method, uri: Uri) -> Problem {
    let detail = format!("{} does not take {method}; the Allow header lists what it takes", uri.path());
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}
