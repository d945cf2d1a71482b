//! `/v1/streams`: what each is and holds.

use schemars::JsonSchema;
use serde::Serialize;

use crate::http::params::TIME;
use crate::http::problem::Problem;
use crate::http::route::{Call, Json, Route};
use crate::query::{Answer, Query, QueryError, StreamAnswer, StreamOverview};
use crate::view::View;

#[derive(Serialize, JsonSchema)]
struct Streams {
    streams: Vec<StreamOverview>,
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/streams", "list_streams", list).about("Each stream's definition and events"),
        Route::get("/v1/streams/{stream}", "stream", describe)
            .about("A stream's definition, events, extent, and first and last time")
            .taking(&[TIME]),
        Route::get("/v1/streams/{stream}/self-join", "self_join", self_join)
            .about("The sum of the squared counts of the keys")
            .taking(&[TIME]),
    ]
}

async fn list(call: Call) -> Result<Json<Streams>, Problem> {
    let view = call.view.clone();
    call.answer(move |query| Ok(Streams { streams: overviews(&view, query)? })).await
}

pub fn overviews(view: &View, query: &Query<'_>) -> Result<Vec<StreamOverview>, QueryError> {
    view.streams().map(|(_, stream)| query.overview(stream)).collect()
}

async fn describe(call: Call) -> Result<Json<StreamAnswer>, Problem> {
    let (stream, time) = (call.stream()?, call.params.time_range("")?);
    call.answer(move |query| query.stream(&stream, time)).await
}

async fn self_join(call: Call) -> Result<Json<Answer>, Problem> {
    let (stream, time) = (call.stream()?, call.params.time_range("")?);
    call.answer(move |query| query.self_join((&stream, time))).await
}
