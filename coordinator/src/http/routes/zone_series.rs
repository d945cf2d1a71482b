//! A stream's `/zone-series`: every zone, step by step.

use quadrat_common::time::Step;
use schemars::JsonSchema;
use serde::Serialize;

use crate::catalog::Stream;
use crate::http::area::AREA;
use crate::http::measure::MEASURE;
use crate::http::params::{STEP, TIME};
use crate::http::problem::Problem;
use crate::http::route::{Call, Json, Route};
use crate::query::{
    Area, Bounds, Context, Events, Measure, Method, Quality, Query, QueryError, Rfc3339, STEPS_MAX, Steps,
    TimeRange,
};

/// A zone's own count is only looked up, so an answer may have as many as it may have cells.
const COUNTS_MAX: usize = 100_000;
/// A reading, or a count from the trees, costs as much as a step of a series.
const ESTIMATES_MAX: usize = STEPS_MAX;

#[derive(Serialize, JsonSchema)]
struct ZoneSeries {
    #[serde(flatten)]
    measure: Option<Measure>,
    step: String,
    #[serde(flatten)]
    quality: Quality,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    context: Context,
    /// By time, and then by name.
    series: Vec<ZoneStep>,
}

#[derive(Serialize, JsonSchema)]
struct ZoneStep {
    /// The zone's.
    name: String,
    from: Rfc3339,
    to: Rfc3339,
    #[serde(flatten)]
    figure: Bounds,
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/streams/{stream}/zone-series", "zone_series", zone_series)
            .about("Each zone's count or readings, step by step")
            .taking(&[TIME, AREA, MEASURE, STEP]),
    ]
}

async fn zone_series(call: Call) -> Result<Json<ZoneSeries>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let (time, area) = (params.time_range("")?, params.area(&stream)?.unwrap_or_else(Area::everywhere));
    let (step, measure) = (params.step()?, params.measure_if_any(&stream)?);
    call.answer(move |query| answer(query, &stream, time, step, &area, measure)).await
}

fn answer(
    query: &Query<'_>,
    stream: &Stream,
    time: TimeRange,
    step: Option<Step>,
    within: &Area,
    measure: Option<Measure>,
) -> Result<ZoneSeries, QueryError> {
    let (scope, zones) = (query.scope(stream, time)?, Vec::from_iter(within.zones(stream)));
    let mut context = query.context(&[&scope])?;
    let Steps { step, rows } = query.steps(&scope, step, &mut context)?;
    let too_many = |most: usize, what: &str| {
        QueryError::Invalid(format!(
            "{} zones in {} steps of {step} make over {most} {what}; lengthen `step`, narrow `from` and `to`, or pick \
             zones with `bbox`",
            zones.len(),
            rows.len()
        ))
    };
    let (most, what) = if measure.is_some() { (ESTIMATES_MAX, "readings") } else { (COUNTS_MAX, "counts") };
    if zones.len() * rows.len() > most {
        return Err(too_many(most, what));
    }
    let (mut series, mut quality, mut estimates) = (Vec::new(), Quality::default(), 0);
    for row in &rows {
        let [from, to] = row.ends();
        for (name, _, area) in &zones {
            let finding = query.find(&scope, row, Some(area), measure.as_ref(), &mut context)?;
            estimates += usize::from(finding.method() != Method::Exact);
            if estimates > ESTIMATES_MAX {
                return Err(too_many(
                    ESTIMATES_MAX,
                    "estimates, as events came before their zones were declared",
                ));
            }
            let figure = quality.note(finding, &mut context);
            series.push(ZoneStep { name: (*name).to_owned(), from, to, figure });
        }
    }
    Ok(ZoneSeries { measure, step: step.to_string(), quality, events: scope.events(), context, series })
}
