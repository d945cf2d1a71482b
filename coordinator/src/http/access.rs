//! Who may ask, and who may change something.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, HOST};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use quadrat_common::daemon::is_loopback_host;
use quadrat_common::link::Secret;
use quadrat_common::time::Moment;

use super::problem::Problem;
use crate::fleet::tokens;
use crate::hub::Hub;

/// The parameter that holds a read token in a tile's URL.
pub const TOKEN: &str = "token";

#[derive(Clone)]
pub struct Gate {
    pub hub: Arc<Hub>,
    /// Whether only this machine can reach the listener.
    pub loopback: bool,
}

impl Gate {
    fn is_admin(&self, secret: &Secret) -> bool {
        secret.hash() == self.hub.admin_secret.hash()
    }

    async fn may_read(&self, secret: Option<Secret>) -> Result<bool, Problem> {
        match secret {
            None => Ok(false),
            Some(secret) if self.is_admin(&secret) => Ok(true),
            Some(secret) => Ok(self
                .hub
                .store
                .read(move |store| tokens::allows_reading(store, &secret, Moment::now()))
                .await?),
        }
    }
}

pub async fn admin_only(State(gate): State<Gate>, request: Request, next: Next) -> Result<Response, Problem> {
    if bearer(request.headers()).is_some_and(|secret| gate.is_admin(&secret)) {
        return Ok(next.run(request).await);
    }
    let detail = "this route needs `Authorization: Bearer` with the secret in admin.token, in the coordinator's data_dir";
    Err(Problem::new(StatusCode::UNAUTHORIZED, detail))
}

pub async fn readers_only(
    State(gate): State<Gate>,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    // A web page can point a name of its own at 127.0.0.1, but the browser then sends that name as the Host.
    if (gate.loopback && names_this_machine(request.headers()))
        || gate.may_read(bearer(request.headers())).await?
    {
        return Ok(next.run(request).await);
    }
    let remedy =
        "`Authorization: Bearer` with a read token that is in force; `quadrat token --read` makes one";
    Err(if gate.loopback {
        Problem::new(
            StatusCode::FORBIDDEN,
            format!("with a Host other than localhost, reading needs {remedy}"),
        )
    } else {
        Problem::new(StatusCode::UNAUTHORIZED, format!("reading needs {remedy}"))
    })
}

pub async fn tile_readers_only(gate: State<Gate>, request: Request, next: Next) -> Result<Response, Problem> {
    let in_url = form_urlencoded::parse(request.uri().query().unwrap_or("").as_bytes())
        .find(|(name, _)| name.trim().eq_ignore_ascii_case(TOKEN))
        .and_then(|(_, token)| Secret::parse(&token));
    if in_url.as_ref().is_some_and(|secret| gate.is_admin(secret)) {
        let detail = "URLs end up in logs, so `token` cannot be the admin secret; `quadrat token --read` makes a read token";
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    if gate.may_read(in_url).await? {
        return Ok(next.run(request).await);
    }
    readers_only(gate, request, next).await.map_err(|mut problem| {
        problem.detail.push_str(". A tile's URL may hold it as ?token=");
        problem
    })
}

fn bearer(headers: &HeaderMap) -> Option<Secret> {
    let (scheme, credentials) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    Secret::parse(credentials).filter(|_| scheme.eq_ignore_ascii_case("bearer"))
}

fn names_this_machine(headers: &HeaderMap) -> bool {
    let authority = headers.get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    authority.is_some_and(|authority| is_loopback_host(authority.host()))
}
