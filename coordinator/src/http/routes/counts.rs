//! A stream's `/range`, `/series` and `/zones`.

use schemars::JsonSchema;

use crate::geojson;
use crate::http::area::AREA;
use crate::http::measure::MEASURE;
use crate::http::params::{STEP, TIME};
use crate::http::problem::Problem;
use crate::http::route::{Access, Call, GeoJson, Json, Route};
use crate::query::{Answer, Area, FeatureCollection, QueryError, Series};

/// Room for some 200,000 positions.
const POLYGON_BYTES_MAX: usize = 8_000_000;

/// GeoJSON: a Polygon, a MultiPolygon, or a feature or collection of them, which stands for their union.
#[derive(JsonSchema)]
#[schemars(extend("required" = ["type"], "additionalProperties" = true))]
struct Polygon {}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/streams/{stream}/range", "range", range)
            .about("The events in a box or a zone; one of the two is needed")
            .taking(&[TIME, AREA]),
        Route::post("/v1/streams/{stream}/range", "range_of_polygon", range_of_polygon)
            .about("The events in a polygon")
            .taking(&[TIME])
            .with_body::<Polygon>(POLYGON_BYTES_MAX)
            .open_to(Access::Readers),
        Route::get("/v1/streams/{stream}/series", "series", series)
            .about("Counts or readings, step by step")
            .taking(&[TIME, AREA, MEASURE, STEP]),
        Route::get("/v1/streams/{stream}/zones", "zones", zones)
            .about("Each zone, with its count or its readings")
            .taking(&[TIME, AREA, MEASURE]),
    ]
}

async fn range(call: Call) -> Result<Json<Answer>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let missing = "`bbox` is missing; add bbox=west,south,east,north or zone=NAME, or POST a GeoJSON polygon";
    let (time, area) =
        (params.time_range("")?, params.area(&stream)?.ok_or_else(|| Problem::bad_request(missing))?);
    call.answer(move |query| query.range(&stream, time, &area)).await
}

async fn range_of_polygon(call: Call) -> Result<Json<Answer>, Problem> {
    let (stream, time) = (call.stream()?, call.params.time_range("")?);
    let body = call.body.clone();
    call.answer(move |query| {
        let region = geojson::parse(&body)
            .and_then(|geojson::Shapes(polygons)| geojson::region(polygons, stream.definition.space))
            .map_err(|fault| QueryError::Invalid(format!("the body is no GeoJSON polygon: {fault}")))?;
        query.range(&stream, time, &Area { region, zone: None })
    })
    .await
}

async fn series(call: Call) -> Result<Json<Series>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let step = params.step()?;
    let (time, area) = (params.time_range("")?, params.area(&stream)?);
    let measure = params.measure_if_any(&stream)?;
    call.answer(move |query| query.series(&stream, time, step, area.as_ref(), measure)).await
}

async fn zones(call: Call) -> Result<GeoJson<FeatureCollection>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let (time, area) = (params.time_range("")?, params.area(&stream)?.unwrap_or_else(Area::everywhere));
    let measure = params.measure_if_any(&stream)?;
    call.answer(move |query| query.zones(&stream, time, &area, measure)).await.map(GeoJson)
}
