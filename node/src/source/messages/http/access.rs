//! Who may send.

use base64::prelude::{BASE64_STANDARD, Engine};
use hyper::StatusCode;
use hyper::header::{AUTHORIZATION, HOST, ORIGIN};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use quadrat_common::daemon::is_loopback_host;

use super::request::Problem;
use super::secret::SecretHash;

/// The query parameter for senders that can set nothing but a URL.
pub const SECRET_PARAMETER: &str = "token";

pub fn check(request: &Parts, secret: Option<SecretHash>) -> Result<(), Problem> {
    match secret {
        Some(secret) if offered(request).any(|offered| SecretHash::of(&offered) == secret) => Ok(()),
        Some(_) => Err(Problem::new(
            StatusCode::UNAUTHORIZED,
            "give the source's secret as `Authorization: Bearer`, as the password of `Basic`, or as ?token=",
        )),
        None if is_from_a_local_program(request) => Ok(()),
        None => Err(Problem::new(
            StatusCode::FORBIDDEN,
            "a request from a web page, or through a proxy, needs a secret; set the source's `secret_file`",
        )),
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

/// Any web page can make a browser send to loopback, but the browser then says so.
fn is_from_a_local_program(request: &Parts) -> bool {
    let headers = &request.headers;
    headers
        .get(HOST)
        .is_none_or(|host| Authority::try_from(host.as_bytes()).is_ok_and(|it| is_loopback_host(it.host())))
        && headers.get("sec-fetch-site").is_none_or(|site| site == "none")
        && !headers.contains_key(ORIGIN)
        && !["forwarded", "x-forwarded-for"].iter().any(|name| headers.contains_key(*name))
}
