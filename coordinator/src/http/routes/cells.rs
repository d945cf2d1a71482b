//! A stream's `/hotspots`, `/coldspots` and `/cells`.

use crate::http::area::{AREA, GRID};
use crate::http::measure::MEASURE;
use crate::http::params::{Kind, Param, TIME};
use crate::http::problem::Problem;
use crate::http::route::{Call, GeoJson, Route};
use crate::query::{CellQuery, FeatureCollection, LIMIT_MAX, Wanted};

pub(super) const LIMIT: Param = Param::new("limit", Kind::Whole, "The most features to list; 1 to 10,000");
const HOT: &[Param] = &[
    Param::new(
        "share",
        Kind::Share,
        "List every cell that may hold this share, above epsilon; default: the fullest",
    ),
    LIMIT,
    Param::new("hierarchical", Kind::Flag, "Cells of any level that are hot without their hot descendants"),
];
const COLD: &[Param] = &[
    Param::new("share", Kind::Share, "The most that a cell may hold of the events; default: epsilon"),
    LIMIT,
];

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/streams/{stream}/hotspots", "hotspots", hotspots)
            .about("The cells that hold the most events")
            .taking(&[TIME, AREA, GRID, HOT]),
        Route::get("/v1/streams/{stream}/coldspots", "coldspots", |call| cells(call, Wanted::Cold))
            .about("The largest cells that hold few events")
            .taking(&[TIME, AREA, COLD]),
        Route::get("/v1/streams/{stream}/cells", "cells", |call| cells(call, Wanted::Occupied))
            .about("Every occupied cell, with its count or its readings")
            .taking(&[TIME, AREA, GRID, MEASURE]),
    ]
}

async fn hotspots(call: Call) -> Result<GeoJson<FeatureCollection>, Problem> {
    let flag = |text: &str| text.to_lowercase().parse().map_err(|_| "write true or false");
    if call.params.get("hierarchical", flag)? != Some(true) {
        return cells(call, Wanted::Hot).await;
    }
    GRID.iter().try_for_each(|param| call.params.at_most_one("hierarchical", param.name))?;
    cells(call, Wanted::HierarchicallyHot).await
}

async fn cells(call: Call, wanted: Wanted) -> Result<GeoJson<FeatureCollection>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let time = params.time_range("")?;
    let cells = CellQuery {
        wanted,
        share: params.get("share", share)?,
        level: params.level(stream.definition.space)?,
        measure: params.measure_if_any(&stream)?,
        within: params.area(&stream)?.map(|area| area.region),
        limit: params.get("limit", limit)?,
    };
    call.answer(move |query| query.cells(&stream, time, &cells)).await.map(GeoJson)
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("write a share of the events up to 1, such as 0.05 for 5%")
}

pub(super) fn limit(text: &str) -> Result<usize, String> {
    let limit = text.parse().ok().filter(|limit| (1..=LIMIT_MAX).contains(limit));
    limit.ok_or_else(|| format!("write a whole number from 1 to {LIMIT_MAX}"))
}
