//! Reading a request's body, within its limits.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::StatusCode;
use futures_util::StreamExt;
use quadrat_common::units;
use tokio::time::timeout;

use crate::http::problem::Problem;

pub async fn read(body: Body, bytes_max: usize, time_max: Duration) -> Result<Bytes, Problem> {
    timeout(time_max, collect(body, bytes_max)).await.map_err(|_| {
        let detail = format!("the body did not arrive within {}; send less", units::show_duration(time_max));
        Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
    })?
}

async fn collect(body: Body, bytes_max: usize) -> Result<Bytes, Problem> {
    let too_large = || {
        let detail = format!("the body is too large; it may take {}", units::show_bytes(bytes_max as u64));
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
    };
    if body.size_hint().lower() > bytes_max as u64 {
        return Err(too_large());
    }
    let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
    while let Some(chunk) = chunks.next().await {
        let chunk =
            chunk.map_err(|error| Problem::bad_request(format!("the body cannot be read: {error}")))?;
        if bytes.len() + chunk.len() > bytes_max {
            return Err(too_large());
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes.into())
}

#[cfg(test)]
mod tests {
    use axum::response::IntoResponse;
    use futures_util::stream::pending;

    use super::*;

    #[tokio::test]
    async fn a_body_that_never_ends_is_given_up() {
        let body = Body::from_stream(pending::<std::io::Result<Bytes>>());
        let problem = read(body, 10, Duration::from_millis(1)).await.unwrap_err();
        assert_eq!(problem.into_response().status(), StatusCode::REQUEST_TIMEOUT);
    }

    #[tokio::test]
    async fn a_body_may_fill_its_limit() {
        assert_eq!(collect("abc".into(), 3).await.unwrap(), "abc");
        assert!(collect("abcd".into(), 3).await.unwrap_err().detail.contains("too large"));
    }
}
