//! A stream's `/range`, `/series` and `/zones`.

use std::error::Error;

use axum::body::Bytes;
use axum::extract::State;
use axum::extract::rejection::BytesRejection;
use quadrat_common::time::Step;
use quadrat_common::units;

use super::{Reply, Shared, answer, as_geojson, stream_named};
use crate::geojson;
use crate::http::area::AREA;
use crate::http::measure::MEASURE;
use crate::http::params::{QueryString, Segment, TIME};
use crate::http::problem::Problem;
use crate::query::{Area, QueryError};

/// Room for some 200,000 positions.
pub const POLYGON_BYTES_MAX: usize = 8_000_000;

pub async fn range(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, params) = (stream_named(&hub, &stream)?, query.allowing(&[TIME, AREA])?);
    let missing = "`bbox` is missing; add bbox=west,south,east,north or zone=NAME, or POST a GeoJSON polygon";
    let (time, area) =
        (params.time_range("")?, params.area(&stream)?.ok_or_else(|| Problem::bad_request(missing))?);
    answer(hub, move |query| query.range(&stream, time, &area)).await
}

pub async fn range_of_polygon(
    State(hub): Shared,
    Segment(stream): Segment,
    query: QueryString,
    body: Result<Bytes, BytesRejection>,
) -> Reply {
    let (stream, time) = (stream_named(&hub, &stream)?, query.allowing(&[TIME])?.time_range("")?);
    let body = body.map_err(|rejection| {
        let limit = units::show_bytes(POLYGON_BYTES_MAX as u64);
        Problem::new(rejection.status(), format!("{}; a polygon may take {limit}", rejection.body_text()))
    })?;
    answer(hub, move |query| {
        let polygons = geojson::parse(&body).and_then(|object| geojson::polygons(&object));
        let region = polygons.and_then(|polygons| geojson::region(polygons, stream.definition.space));
        let region = region
            .map_err(|fault| QueryError::Invalid(format!("the body is no GeoJSON polygon: {fault}")))?;
        query.range(&stream, time, &Area { region, zone: None })
    })
    .await
}

pub async fn series(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, params) = (stream_named(&hub, &stream)?, query.allowing(&[TIME, AREA, MEASURE, &["step"]])?);
    let step =
        params.get("step", |text| Step::new(units::duration(text)?).map_err(Box::<dyn Error>::from))?;
    let (time, area) = (params.time_range("")?, params.area(&stream)?);
    let measure = params.measure_if_any(&stream)?;
    answer(hub, move |query| query.series(&stream, time, step, area.as_ref(), measure)).await
}

pub async fn zones(State(hub): Shared, Segment(stream): Segment, query: QueryString) -> Reply {
    let (stream, params) = (stream_named(&hub, &stream)?, query.allowing(&[TIME, AREA, MEASURE])?);
    let (time, area) = (params.time_range("")?, params.area(&stream)?.unwrap_or_else(Area::everywhere));
    let measure = params.measure_if_any(&stream)?;
    answer(hub, move |query| query.zones(&stream, time, &area, measure)).await.map(as_geojson)
}
