//! `/v1/tokens`

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::time::Duration;

use quadrat_common::link::Token;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_common::units;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fleet::tokens;
use crate::http::params::find;
use crate::http::problem::Problem;
use crate::http::route::{Access, Call, Created, Json, NoContent, Route};
use crate::query::Rfc3339;
use crate::store::{Grant, ReadLimits, TokenRecord};
use crate::view::View;

/// Long enough to prepare a device and carry it out.
const ENROLMENT_LIFETIME: Duration = Duration::from_hours(7 * 24);
const OPTIONS_BYTES_MAX: usize = 16 << 10;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Options {
    kind: Kind,
    /// How many nodes it enrols; default: one.
    uses: Option<NonZeroU32>,
    /// How long it lasts, such as `30d`; default: seven days, or for good if it is for reading.
    ttl: Option<String>,
    /// The only streams that a read token shows; default: all.
    streams: Option<Vec<String>>,
    /// Whether a read token is good for tiles alone.
    tiles_only: bool,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "TokenKind")]
enum Kind {
    #[default]
    Node,
    Read,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Token")]
struct Described {
    id: String,
    /// Shown once, when the token is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
    kind: Kind,
    /// Enrolments left.
    uses: Option<u32>,
    /// The only streams that it shows, if it is confined to some.
    streams: Option<Vec<Name>>,
    tiles_only: bool,
    created: Rfc3339,
    expires: Option<Rfc3339>,
}

#[derive(Serialize, JsonSchema)]
struct Tokens {
    tokens: Vec<Described>,
}

impl From<TokenRecord> for Described {
    fn from(TokenRecord { id, grant, created, expires, .. }: TokenRecord) -> Self {
        let (kind, uses, ReadLimits { streams, tiles_only }) = match grant {
            Grant::Enrol { uses_left } => (Kind::Node, Some(uses_left), ReadLimits::default()),
            Grant::Read(limits) => (Kind::Read, None, limits),
        };
        let streams = streams.map(Vec::from_iter);
        Self {
            id,
            token: None,
            kind,
            uses,
            streams,
            tiles_only,
            created: Rfc3339(created),
            expires: expires.map(Rfc3339),
        }
    }
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::post("/v1/tokens", "create_token", create)
            .about("Makes a token for enrolling nodes, or for reading")
            .with_body::<Options>(OPTIONS_BYTES_MAX),
        Route::get("/v1/tokens", "list_tokens", list)
            .about("The tokens that can still be used")
            .open_to(Access::Admin),
        Route::delete("/v1/tokens/{id}", "delete_token", delete)
            .about("Withdraws a token; nodes that enrolled with it stay"),
    ]
}

async fn create(call: Call) -> Result<Created<Described>, Problem> {
    let hub = &call.hub;
    let (grant, lifetime) = terms(&call.body, &call.view)?;
    let (record, secret) = tokens::issue(grant, lifetime, Moment::now());
    let token = match record.grant {
        Grant::Enrol { .. } => Token { contact: hub.contact.clone(), secret }.reveal(),
        Grant::Read(_) => secret.reveal(),
    };
    let record = hub.store.write(move |store| store.put_token(&record).map(|()| record)).await?;
    let described = Described { token: Some(token), ..record.into() };
    Ok(Created(Json::new(described)))
}

async fn list(call: Call) -> Result<Json<Tokens>, Problem> {
    call.answer(|query| {
        let usable = |token: &TokenRecord| {
            !token.has_expired(query.now) && token.grant != Grant::Enrol { uses_left: 0 }
        };
        Ok(Tokens { tokens: query.store.tokens()?.into_iter().filter(usable).map(Described::from).collect() })
    })
    .await
}

async fn delete(call: Call) -> Result<NoContent, Problem> {
    let (hub, id) = (&call.hub, call.segment("id").to_owned());
    // The id is not quoted back: someone may have put the token itself in its place.
    let deleted = hub.store.write(move |store| store.delete_token(&id)).await?;
    let unknown = || Problem::not_found("no token has this `id`; GET /v1/tokens lists them");
    deleted.then_some(NoContent).ok_or_else(unknown)
}

fn terms(body: &[u8], view: &View) -> Result<(Grant, Option<Duration>), Problem> {
    let options =
        if body.trim_ascii().is_empty() { Ok(Options::default()) } else { serde_json::from_slice(body) };
    let Options { kind, uses, ttl, streams, tiles_only } = options.map_err(|error| {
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
        (Kind::Read, None) => {
            let streams = streams.map(|names| declared(&names, view)).transpose()?;
            Ok((Grant::Read(ReadLimits { streams, tiles_only }), lifetime))
        }
        (Kind::Node, _) if streams.is_some() || tiles_only => Err(Problem::bad_request(
            r#"only a read token has `streams` or `tiles_only`; add "kind": "read""#,
        )),
        (Kind::Node, uses) => Ok((
            Grant::Enrol { uses_left: uses.map_or(1, NonZeroU32::get) },
            lifetime.or(Some(ENROLMENT_LIFETIME)),
        )),
    }
}

/// A mistyped name would make a token that shows nothing, or one day a stream that it was not meant for.
fn declared(names: &[String], view: &View) -> Result<BTreeSet<Name>, Problem> {
    if names.is_empty() {
        return Err(Problem::bad_request("`streams` is empty; name some, or leave it out for all"));
    }
    let found =
        names.iter().map(|name| find(view.streams(), "stream", name.trim()).map(|(name, _)| name.clone()));
    found
        .collect::<Result<_, _>>()
        .map_err(|unknown| Problem::bad_request(format!("`streams`: {}", unknown.detail)))
}
