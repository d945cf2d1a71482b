//! A stream's `/aggregate`, which may ask the nodes, and may be answered step by step.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use axum::http::header::ACCEPT;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::stream::try_unfold;
use quadrat_api::{answer, question};
use quadrat_common::units;
use tokio::time::Instant;

use crate::http::problem::Problem;
use crate::http::route::{Call, Json, Steps};
use crate::query::{Rounds, params};

const TIMEOUT_USUAL: Duration = Duration::from_secs(10);
const TIMEOUT_MAX: Duration = Duration::from_secs(100);

pub async fn aggregate(
    call: Call,
    question: question::Aggregate,
) -> Result<Steps<answer::Aggregate>, Problem> {
    let deadline =
        Instant::now() + params::read("timeout", &question.timeout, timeout)?.unwrap_or(TIMEOUT_USUAL);
    let online = question.error.is_some().then(|| call.permit.online()).transpose()?;
    let first = call.on_snapshot(move |query| query.aggregate(&question));
    let mut rounds = Rounds::new(Arc::clone(&call.hub.cluster), first.await?, deadline);
    // Waiting for nodes must not hold up the client's other requests.
    let permit = online.unwrap_or_else(|| call.permit.clone());
    drop(call.permit);

    if call
        .headers
        .get_all(ACCEPT)
        .iter()
        .any(|it| it.to_str().is_ok_and(|it| it.contains("text/event-stream")))
    {
        let steps = try_unfold((rounds, permit), async |(mut rounds, permit)| {
            let step = rounds.next().await.map_err(axum::Error::new)?;
            step.map(|step| Ok::<_, axum::Error>((Event::default().json_data(step)?, (rounds, permit))))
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

fn timeout(text: &str) -> Result<Duration, String> {
    let timeout = units::duration(text).map_err(|error| error.to_string())?;
    let help = || format!("must be longer than nothing, and at most {}", units::show_duration(TIMEOUT_MAX));
    Some(timeout).filter(|it| !it.is_zero() && *it <= TIMEOUT_MAX).ok_or_else(help)
}
