//! A file for each group of routes.

pub mod joins;
pub mod nodes;
pub mod status;
pub mod streams;
pub mod tokens;

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use quadrat_common::daemon::settings::suggestion;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use serde::Serialize;

use super::problem::Problem;
use crate::hub::Hub;
use crate::query::{Query, QueryError};

type Shared = State<Arc<Hub>>;
type Reply = Result<Response, Problem>;

/// Answers a question from one snapshot, away from the async threads.
async fn answer<T: Serialize>(
    hub: Arc<Hub>,
    ask: impl FnOnce(&Query<'_>) -> Result<T, QueryError> + Send + 'static,
) -> Reply {
    let store = hub.store.clone();
    store.read(move |store| Ok(json(ask(&Query { store, sums: &hub.sums, now: Moment::now() })?))).await
}

fn json(value: impl Serialize) -> Response {
    Json(value).into_response()
}

/// The stream or join called `name`.
fn find<'a, T>(
    declared: &'a BTreeMap<Name, T>,
    what: &str,
    name: &str,
) -> Result<(&'a Name, &'a T), Problem> {
    declared.get_key_value(name).ok_or_else(|| {
        let help = suggestion(name, declared.keys().map(Name::as_str));
        Problem::not_found(format!("no {what} `{name}` is declared; {help}"))
    })
}

fn stream_named(hub: &Hub, name: &str) -> Result<Name, Problem> {
    Ok(find(&hub.catalog.streams, "stream", name)?.0.clone())
}
