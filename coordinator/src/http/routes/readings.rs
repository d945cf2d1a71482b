//! A stream's `/aggregate`, `/quantiles`, `/samples` and `/density`.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use axum::http::header::ACCEPT;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::stream::try_unfold;
use quadrat_common::units;
use tokio::time::Instant;

use super::cells::{LIMIT, limit};
use crate::http::area::{AREA, GRID};
use crate::http::measure::{MEASURE, OF};
use crate::http::params::{Kind, Param, TIME};
use crate::http::problem::Problem;
use crate::http::route::{Call, GeoJson, Json, Route, Steps};
use crate::query::{Aggregate, Area, Density, DensityQuery, Goal, Quantiles, Rounds, Samples};

const TIMEOUT_USUAL: Duration = Duration::from_secs(10);
const TIMEOUT_MAX: Duration = Duration::from_secs(100);
const SHARES_USUAL: [f64; 7] = [0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0];
const SHARES_MAX: usize = 101;
const SAMPLES_USUAL: usize = 1_000;

const GOAL: &[Param] = &[
    Param::new("error", Kind::Share, "Ask the nodes for samples until the answer is this tight; 0 is exact"),
    Param::text("timeout", "How long to keep asking them, up to `100s`; default: `10s`"),
];
const Q: Param =
    Param::text("q", "Shares from 0 to 1, such as `0.5,0.99`; default: seven from least to greatest");
const BANDWIDTH: Param =
    Param::text("bandwidth", "The kernel's reach, such as `500m`; default: what suits the data");

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/streams/{stream}/aggregate", "aggregate", aggregate)
            .about("The average, sum, least or greatest of the readings")
            .taking(&[TIME, AREA, MEASURE, GOAL]),
        Route::get("/v1/streams/{stream}/quantiles", "quantiles", quantiles)
            .about("The readings below which given shares lie")
            .taking(&[TIME, AREA, &[OF, Q]]),
        Route::get("/v1/streams/{stream}/samples", "samples", samples).about("Sampled events").taking(&[
            TIME,
            AREA,
            &[LIMIT],
        ]),
        Route::get("/v1/streams/{stream}/density", "density", density)
            .about("A kernel density grid, in events for each square kilometre")
            .taking(&[TIME, AREA, GRID, &[BANDWIDTH]]),
    ]
}

async fn aggregate(call: Call) -> Result<Steps<Aggregate>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let (time, area, measure) = (params.time_range("")?, params.area(&stream)?, params.measure(&stream)?);
    let goal = params.get("error", goal)?;
    let deadline = Instant::now() + params.get("timeout", timeout)?.unwrap_or(TIMEOUT_USUAL);
    let online = goal.is_some().then(|| call.turn.online()).transpose()?;
    let first = call.on_snapshot(move |query| query.aggregate(&stream, time, area.as_ref(), measure, goal));
    let mut rounds = Rounds::new(Arc::clone(&call.hub.cluster), first.await?, deadline);
    // Waiting for nodes must not hold up the client's other requests.
    let turn = online.unwrap_or_else(|| call.turn.clone());
    drop(call.turn);

    if call
        .headers
        .get_all(ACCEPT)
        .iter()
        .any(|it| it.to_str().is_ok_and(|it| it.contains("text/event-stream")))
    {
        let steps = try_unfold((rounds, turn), async |(mut rounds, turn)| {
            let step = rounds.next().await.map_err(axum::Error::new)?;
            step.map(|step| Ok::<_, axum::Error>((Event::default().json_data(step)?, (rounds, turn))))
                .transpose()
        });
        return Ok(Steps::Each(Sse::new(steps).keep_alive(KeepAlive::default()).into_response()));
    }
    let mut last = None;
    let failed =
        |error: tokio::task::JoinError| Problem::new(StatusCode::SERVICE_UNAVAILABLE, error.to_string());
    while let Some(step) = rounds.next().await.map_err(failed)? {
        last = Some(step);
    }
    let none = || Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the question got no answer; try again");
    Ok(Steps::Last(Json::new(last.ok_or_else(none)?)))
}

async fn quantiles(call: Call) -> Result<Json<Quantiles>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let (time, area, value) = (params.time_range("")?, params.area(&stream)?, params.value(&stream)?);
    let shares = params.get("q", shares)?.unwrap_or(SHARES_USUAL.to_vec());
    call.answer(move |query| query.quantiles(&stream, time, area.as_ref(), &value, &shares)).await
}

async fn samples(call: Call) -> Result<GeoJson<Samples>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let (time, area) = (params.time_range("")?, params.area(&stream)?.unwrap_or_else(Area::everywhere));
    let limit = params.get("limit", limit)?.unwrap_or(SAMPLES_USUAL);
    call.answer(move |query| query.samples(&stream, time, &area, limit)).await.map(GeoJson)
}

async fn density(call: Call) -> Result<GeoJson<Density>, Problem> {
    let (stream, params) = (call.stream()?, &call.params);
    let (time, space) = (params.time_range("")?, stream.definition.space);
    let bandwidth = |text: &str| space.distance(text).and_then(|_| Ok(space.length(text)?));
    let density = DensityQuery {
        within: params.area(&stream)?.unwrap_or_else(Area::everywhere).region,
        bandwidth: params.get("bandwidth", bandwidth)?,
        level: params.level(space)?,
    };
    call.answer(move |query| query.density(&stream, time, &density)).await.map(GeoJson)
}

fn goal(text: &str) -> Result<Goal, &'static str> {
    let error = text.parse().ok().filter(|error| (0.0..1.0).contains(error));
    error
        .map(Goal)
        .ok_or("write a share of the answer below 1, such as 0.01 for 1%, or 0 for the exact answer")
}

fn timeout(text: &str) -> Result<Duration, String> {
    let timeout = units::duration(text).map_err(|error| error.to_string())?;
    let help = || format!("must be longer than nothing, and at most {}", units::show_duration(TIMEOUT_MAX));
    Some(timeout).filter(|it| !it.is_zero() && *it <= TIMEOUT_MAX).ok_or_else(help)
}

/// Shares with semicolons or spaces between them, and then any decimal mark; or else with commas.
fn shares(text: &str) -> Result<Vec<f64>, String> {
    let text = text.trim_matches(['[', ']']).replace(", ", " ");
    let words = if text.contains([';', ' ']) { text.split(&[';', ' '][..]) } else { text.split(&[','][..]) };
    let share = |word: &str| {
        let (number, whole) = word.strip_suffix('%').map_or((word, 1.0), |percent| (percent, 100.0));
        number
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .map(|it| it / whole)
            .filter(|it| (0.0..=1.0).contains(it))
    };
    let shares: Option<Vec<_>> = words.filter(|word| !word.is_empty()).map(share).collect();
    let help = || format!("write 1 to {SHARES_MAX} shares from 0 to 1, such as 0.5,0.99");
    shares.filter(|shares| (1..=SHARES_MAX).contains(&shares.len())).ok_or_else(help)
}
