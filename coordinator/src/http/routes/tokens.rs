//! `/v1/tokens`

use std::num::NonZeroU32;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::State;
use axum::extract::rejection::BytesRejection;
use axum::http::StatusCode;
use axum::http::header::CACHE_CONTROL;
use axum::response::IntoResponse;
use quadrat_common::link::Token;
use quadrat_common::time::Moment;
use quadrat_common::units;
use serde::{Deserialize, Serialize};

use super::{Reply, Shared, answer, json};
use crate::fleet::tokens;
use crate::http::params::{QueryString, Segment};
use crate::http::problem::Problem;
use crate::query::Rfc3339;
use crate::store::{Grant, TokenRecord};

/// Long enough to prepare a device and carry it out.
const ENROLMENT_LIFETIME: Duration = Duration::from_hours(7 * 24);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    kind: Kind,
    uses: Option<NonZeroU32>,
    ttl: Option<String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    #[default]
    Node,
    Read,
}

#[derive(Serialize)]
struct Described {
    id: String,
    /// Shown once, when the token is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
    kind: Kind,
    /// Enrolments left.
    uses: Option<u32>,
    created: Rfc3339,
    expires: Option<Rfc3339>,
}

#[derive(Serialize)]
struct Tokens {
    tokens: Vec<Described>,
}

impl From<TokenRecord> for Described {
    fn from(TokenRecord { id, grant, created, expires, .. }: TokenRecord) -> Self {
        let (kind, uses) = match grant {
            Grant::Enrol { uses_left } => (Kind::Node, Some(uses_left)),
            Grant::Read => (Kind::Read, None),
        };
        Self { id, token: None, kind, uses, created: Rfc3339(created), expires: expires.map(Rfc3339) }
    }
}

pub async fn create(State(hub): Shared, query: QueryString, body: Result<Bytes, BytesRejection>) -> Reply {
    query.allowing(&[])?;
    let body = body.map_err(|rejection| Problem::new(rejection.status(), rejection.body_text()))?;
    let (grant, lifetime) = terms(&body)?;
    let (record, secret) = tokens::issue(grant, lifetime, Moment::now());
    let token = match grant {
        Grant::Enrol { .. } => Token { contact: hub.contact.clone(), secret }.reveal(),
        Grant::Read => secret.reveal(),
    };
    let record = hub.store.write(move |store| store.put_token(&record).map(|()| record)).await?;
    let described = Described { token: Some(token), ..record.into() };
    Ok((StatusCode::CREATED, [(CACHE_CONTROL, "no-store")], json(described)).into_response())
}

/// Lists the tokens that can still be used.
pub async fn list(State(hub): Shared, query: QueryString) -> Reply {
    query.allowing(&[])?;
    answer(hub, |query| {
        let usable = |token: &TokenRecord| {
            !token.has_expired(query.now) && token.grant != Grant::Enrol { uses_left: 0 }
        };
        Ok(Tokens { tokens: query.store.tokens()?.into_iter().filter(usable).map(Described::from).collect() })
    })
    .await
}

pub async fn delete(State(hub): Shared, Segment(id): Segment, query: QueryString) -> Reply {
    query.allowing(&[])?;
    // The id is not quoted back: someone may have put the token itself in its place.
    let deleted = hub.store.write(move |store| store.delete_token(&id)).await?;
    let unknown = || Problem::not_found("no token has this `id`; GET /v1/tokens lists them");
    deleted.then(|| StatusCode::NO_CONTENT.into_response()).ok_or_else(unknown)
}

fn terms(body: &[u8]) -> Result<(Grant, Option<Duration>), Problem> {
    let options =
        if body.trim_ascii().is_empty() { Ok(Options::default()) } else { serde_json::from_slice(body) };
    let Options { kind, uses, ttl } = options.map_err(|error| {
        Problem::bad_request(format!(
            r#"{error}; send {{}}, {{"uses": 10, "ttl": "2d"}} or {{"kind": "read"}}"#
        ))
    })?;
    let lifetime = ttl.as_deref().map(units::duration).transpose();
    let lifetime = lifetime.map_err(|error| Problem::bad_request(format!("`ttl`: {error}")))?;
    match (kind, uses) {
        (Kind::Read, Some(_)) => {
            Err(Problem::bad_request("a read token has no limit on `uses`; give it a `ttl`"))
        }
        (Kind::Read, None) => Ok((Grant::Read, lifetime)),
        (Kind::Node, uses) => Ok((
            Grant::Enrol { uses_left: uses.map_or(1, NonZeroU32::get) },
            lifetime.or(Some(ENROLMENT_LIFETIME)),
        )),
    }
}
