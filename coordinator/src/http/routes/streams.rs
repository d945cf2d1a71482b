//! `/v1/streams`

use axum::extract::State;
use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use quadrat_common::units;
use quadrat_summaries::{BBox, Level};
use serde::Serialize;

use super::{Reply, Shared, answer, stream_named};
use crate::http::params::{QueryString, Segment, TIME};
use crate::query::{HotspotQuery, LIMIT_MAX, StreamOverview};

#[derive(Serialize)]
struct Streams {
    streams: Vec<StreamOverview>,
}

pub async fn list(State(hub): Shared, query: QueryString) -> Reply {
    query.allowing(&[])?;
    answer(hub, |query| {
        Ok(Streams { streams: query.store.streams()?.iter().map(StreamOverview::from).collect() })
    })
    .await
}

pub async fn describe(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, time) = (stream_named(&hub, &stream)?, query.allowing(&[TIME])?.time_range("")?);
    answer(hub, move |query| query.stream(&stream, time)).await
}

pub async fn range(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, params) = (stream_named(&hub, &stream)?, query.allowing(&[TIME, &["bbox"]])?);
    let (time, bbox) = (params.time_range("")?, params.require("bbox", "west,south,east,north", str::parse)?);
    answer(hub, move |query| query.range(&stream, time, bbox)).await
}

pub async fn self_join(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, time) = (stream_named(&hub, &stream)?, query.allowing(&[TIME])?.time_range("")?);
    answer(hub, move |query| query.self_join(&stream, time)).await
}

pub async fn hotspots(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let stream = stream_named(&hub, &stream)?;
    let params = query.allowing(&[TIME, &["share", "level", "cell", "bbox", "limit"]])?;
    params.at_most_one("level", "cell")?;
    let time = params.time_range("")?;
    let hotspots = HotspotQuery {
        share: params.get("share", share)?,
        level: params.get("level", level)?.or(params.get("cell", units::metres)?.map(Level::nearest)),
        within: params.get("bbox", str::parse)?.unwrap_or(BBox::GLOBE),
        limit: params.get("limit", limit)?,
    };
    let mut response = answer(hub, move |query| query.hotspots(&stream, time, &hotspots)).await?;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/geo+json"));
    Ok(response)
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("write a share of the events up to 1, such as 0.05 for 5%")
}

fn level(text: &str) -> Result<Level, &'static str> {
    text.parse()
        .ok()
        .and_then(|level| Level::new(level).ok())
        .ok_or("write a whole number from 0 (the globe) to 24")
}

fn limit(text: &str) -> Result<usize, String> {
    let limit = text.parse().ok().filter(|limit| (1..=LIMIT_MAX).contains(limit));
    limit.ok_or_else(|| format!("write a whole number from 1 to {LIMIT_MAX}"))
}
