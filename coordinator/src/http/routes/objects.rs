//! A stream's `/predict` and `/distinct`.

use crate::http::area::AREA;
use crate::http::params::{Param, TIME};
use crate::http::problem::Problem;
use crate::http::route::{Call, Json, Route};
use crate::query::{Answer, Prediction};
use crate::settings::seconds_ahead;

const AHEAD: Param = Param::text("ahead", "Whole seconds up to a day, such as `10m`; default: `0s`");
const ZONE: &[Param] = &[
    Param::text("zone", "The name of one of the stream's zones; default: anywhere"),
    Param::text("bbox", "Always refused, with the advice to declare it as a zone"),
];

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/streams/{stream}/predict", "predict", predict)
            .about("The moving objects expected in a box or a zone; one of the two is needed")
            .taking(&[AREA, &[AHEAD]]),
        Route::get("/v1/streams/{stream}/distinct", "distinct", distinct)
            .about("How many different objects were seen")
            .taking(&[TIME, ZONE]),
    ]
}

async fn predict(call: Call) -> Result<Json<Prediction>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let missing = || Problem::bad_request("`bbox` is missing; add bbox=west,south,east,north or zone=NAME");
    let (area, ahead) = (params.area(&stream)?.ok_or_else(missing)?, params.get("ahead", seconds_ahead)?);
    call.answer(move |query| query.predict(&stream, area.region, ahead.unwrap_or(0))).await
}

async fn distinct(call: Call) -> Result<Json<Answer>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    if params.has("bbox") {
        return Err(Problem::bad_request(
            "objects are told apart only in zones; declare the `bbox` as one, and give `zone`",
        ));
    }
    let (time, zone) = (params.time_range("")?, params.area(&stream)?.and_then(|area| area.zone));
    call.answer(move |query| query.distinct(&stream, time, zone)).await
}
