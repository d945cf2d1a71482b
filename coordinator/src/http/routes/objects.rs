//! A stream's `/predict` and `/distinct`.

use axum::extract::State;

use super::{Reply, Shared, answer, stream_named};
use crate::http::area::AREA;
use crate::http::params::{QueryString, Segment, TIME};
use crate::http::problem::Problem;
use crate::settings::seconds_ahead;

pub async fn predict(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, params) = (stream_named(&hub, &stream)?, query.allowing(&[AREA, &["ahead"]])?);
    let missing = || Problem::bad_request("`bbox` is missing; add bbox=west,south,east,north or zone=NAME");
    let (area, ahead) = (params.area(&stream)?.ok_or_else(missing)?, params.get("ahead", seconds_ahead)?);
    answer(hub, move |query| query.predict(&stream, area.region, ahead.unwrap_or(0))).await
}

pub async fn distinct(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, params) = (stream_named(&hub, &stream)?, query.allowing(&[TIME, AREA])?);
    if params.has("bbox") {
        return Err(Problem::bad_request(
            "objects are told apart only in zones; declare the `bbox` as one, and give `zone`",
        ));
    }
    let (time, zone) = (params.time_range("")?, params.area(&stream)?.and_then(|area| area.zone));
    answer(hub, move |query| query.distinct(&stream, time, zone)).await
}
