//! `/v1/tokens`

use std::num::NonZeroU32;
use std::time::Duration;

use quadrat_common::link::Token;
use quadrat_common::time::Moment;
use quadrat_common::units;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fleet::tokens;
use crate::http::problem::Problem;
use crate::http::route::{Access, Call, Created, Json, NoContent, Route};
use crate::query::Rfc3339;
use crate::store::{Grant, TokenRecord};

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
    created: Rfc3339,
    expires: Option<Rfc3339>,
}

#[derive(Serialize, JsonSchema)]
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
    let (grant, lifetime) = terms(&call.body)?;
    let (record, secret) = tokens::issue(grant, lifetime, Moment::now());
    let token = match grant {
        Grant::Enrol { .. } => Token { contact: hub.contact.clone(), secret }.reveal(),
        Grant::Read => secret.reveal(),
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
