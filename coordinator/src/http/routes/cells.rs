//! A stream's `/hotspots`, `/coldspots` and `/cells`.

use std::sync::Arc;

use axum::extract::State;

use super::{Reply, Shared, answer, as_geojson, stream_named};
use crate::http::area::{AREA, GRID};
use crate::http::measure::MEASURE;
use crate::http::params::{Params, QueryString, Segment, TIME};
use crate::hub::Hub;
use crate::query::{CellQuery, LIMIT_MAX, Wanted};

pub async fn hotspots(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let params = query.allowing(&[TIME, AREA, GRID, &["share", "limit", "hierarchical"]])?;
    let flag = |text: &str| text.to_lowercase().parse().map_err(|_| "write true or false");
    if params.get("hierarchical", flag)? != Some(true) {
        return cells(hub, &stream, Wanted::Hot, &params).await;
    }
    GRID.iter().try_for_each(|name| params.at_most_one("hierarchical", name))?;
    cells(hub, &stream, Wanted::HierarchicallyHot, &params).await
}

pub async fn coldspots(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    cells(hub, &stream, Wanted::Cold, &query.allowing(&[TIME, AREA, &["share", "limit"]])?).await
}

pub async fn occupied(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    cells(hub, &stream, Wanted::Occupied, &query.allowing(&[TIME, AREA, GRID, MEASURE])?).await
}

async fn cells(hub: Arc<Hub>, stream: &str, wanted: Wanted, params: &Params) -> Reply {
    let stream = stream_named(&hub, stream)?;
    let time = params.time_range("")?;
    let cells = CellQuery {
        wanted,
        share: params.get("share", share)?,
        level: params.level(stream.definition.space)?,
        measure: params.measure_if_any(&stream)?,
        within: params.area(&stream)?.map(|area| area.region),
        limit: params.get("limit", limit)?,
    };
    answer(hub, move |query| query.cells(&stream, time, &cells)).await.map(as_geojson)
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("write a share of the events up to 1, such as 0.05 for 5%")
}

pub(super) fn limit(text: &str) -> Result<usize, String> {
    let limit = text.parse().ok().filter(|limit| (1..=LIMIT_MAX).contains(limit));
    limit.ok_or_else(|| format!("write a whole number from 1 to {LIMIT_MAX}"))
}
