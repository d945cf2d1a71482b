//! A file for each group of routes.

pub mod cells;
pub mod counts;
pub mod joins;
pub mod nodes;
pub mod objects;
pub mod readings;
pub mod status;
pub mod streams;
pub mod tokens;

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use quadrat_common::daemon::settings::suggestion;
use quadrat_common::time::Moment;
use serde::Serialize;

use super::problem::Problem;
use crate::catalog::Stream;
use crate::hub::Hub;
use crate::query::{Query, QueryError};
use crate::store::Snapshot;

type Shared = State<Arc<Hub>>;
type Reply = Result<Response, Problem>;

/// Answers a question as JSON.
async fn answer<T: Serialize>(
    hub: Arc<Hub>,
    ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
) -> Reply {
    on_snapshot(hub, |query| ask(query).map(json)).await
}

/// Asks one snapshot, away from the async threads.
async fn on_snapshot<T: Send + 'static>(
    hub: Arc<Hub>,
    ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
) -> Result<T, Problem> {
    let store = hub.store.clone();
    let read = move |store: &dyn Snapshot| {
        let now = Moment::now();
        Ok(ask(&Query { store, sums: &hub.sums, censuses: &hub.censuses, now, ageing: hub.clock.read(now) })?)
    };
    store.read(read).await
}

fn as_geojson(mut response: Response) -> Response {
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/geo+json"));
    response
}

fn json(value: impl Serialize) -> Response {
    Json(value).into_response()
}

/// The stream, join or zone called `name`.
pub(super) fn find<'a, N: Borrow<str> + Ord, T>(
    declared: &'a BTreeMap<N, T>,
    what: &str,
    name: &str,
) -> Result<(&'a N, &'a T), Problem> {
    declared.get_key_value(name).ok_or_else(|| {
        let help = suggestion(name, declared.keys().map(N::borrow));
        Problem::not_found(format!("no {what} `{name}` is declared; {help}"))
    })
}

fn stream_named(hub: &Hub, name: &str) -> Result<Arc<Stream>, Problem> {
    Ok(Arc::clone(find(&hub.catalog().streams, "stream", name)?.1))
}
