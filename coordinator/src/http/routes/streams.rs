//! `/v1/streams`: what each is and holds.

use std::sync::Arc;

use axum::extract::State;
use serde::Serialize;

use super::{Reply, Shared, answer, stream_named};
use crate::http::params::{QueryString, Segment, TIME};
use crate::hub::Hub;
use crate::query::{Query, QueryError, StreamOverview};

#[derive(Serialize)]
struct Streams {
    streams: Vec<StreamOverview>,
}

pub async fn list(State(hub): Shared, query: QueryString) -> Reply {
    query.allowing(&[])?;
    answer(Arc::clone(&hub), move |query| Ok(Streams { streams: overviews(&hub, query)? })).await
}

pub fn overviews(hub: &Hub, query: &Query<'_>) -> Result<Vec<StreamOverview>, QueryError> {
    hub.catalog().streams.values().map(|stream| query.overview(stream)).collect()
}

pub async fn describe(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, time) = (stream_named(&hub, &stream)?, query.allowing(&[TIME])?.time_range("")?);
    answer(hub, move |query| query.stream(&stream, time)).await
}

pub async fn self_join(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, time) = (stream_named(&hub, &stream)?, query.allowing(&[TIME])?.time_range("")?);
    answer(hub, move |query| query.self_join((&stream, time))).await
}
