//! Who may send.

use std::sync::Once;

use base64::prelude::{BASE64_STANDARD, Engine};
use hyper::StatusCode;
use hyper::header::AUTHORIZATION;
use hyper::http::request::Parts;
use quadrat_common::daemon::access::{Caller, Password, is_prefetch};
use quadrat_common::daemon::settings::Section;
use tokio::net::TcpStream;
use tracing::warn;

use super::request::Problem;

/// The query parameter for senders that can set nothing but a URL.
pub const SECRET_PARAMETER: &str = "token";

/// What the requests on one connection are judged by.
pub enum Guard {
    Secret(Password),
    /// The source has no secret, so it listens on loopback.
    Caller(Caller),
}

pub fn read_secret(source: &mut Section<'_>) -> Option<Password> {
    let folder = source.folder().to_owned();
    let from_file = source.with("secret_file", |path| {
        let text = std::fs::read_to_string(folder.join(path));
        let text = text.map_err(|cause| format!("cannot read `{path}`: {cause}"))?;
        text.parse::<Password>().map_err(|error| error.to_string())
    });
    source.get("secret").or(from_file)
}

impl Guard {
    pub async fn new(secret: Option<Password>, stream: &TcpStream) -> Self {
        match secret {
            Some(secret) => Self::Secret(secret),
            None => Self::Caller(Caller::of(stream).await),
        }
    }

    pub fn check(&self, request: &Parts) -> Result<(), Problem> {
        // Even with the secret, which a URL in the browser's history may hold.
        if is_prefetch(request) {
            return Err(Problem::new(
                StatusCode::FORBIDDEN,
                "a prefetch adds no events; send the request itself",
            ));
        }
        match self {
            Self::Secret(secret) if offered(request).any(|offered| secret.matches(&offered)) => Ok(()),
            Self::Secret(_) => Err(Problem::new(
                StatusCode::UNAUTHORIZED,
                "give the source's secret as `Authorization: Bearer`, as the password of `Basic`, or as ?token=",
            )),
            Self::Caller(caller) => caller.vouches_for(request).map_err(|doubt| {
                let detail = format!(
                    "a request needs a secret, since {doubt}; set the source's `secret_file`, and have the sender give \
                     that secret as `Authorization: Bearer`"
                );
                // A sender may well keep its refusals to itself.
                static LOGGED: Once = Once::new();
                LOGGED.call_once(|| warn!("refusing events over HTTP: {detail}"));
                Problem::new(StatusCode::FORBIDDEN, detail)
            }),
        }
    }
}

fn offered(request: &Parts) -> impl Iterator<Item = Vec<u8>> {
    let header = request.headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let in_header = header.and_then(|(scheme, credentials)| match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(credentials.trim().into()),
        "basic" => Some(
            BASE64_STANDARD.decode(credentials.trim()).ok()?.splitn(2, |&byte| byte == b':').nth(1)?.to_vec(),
        ),
        _ => None,
    });
    let mut query = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes());
    in_header
        .into_iter()
        .chain(query.find(|(name, _)| name == SECRET_PARAMETER).map(|(_, value)| value.as_bytes().to_vec()))
}
