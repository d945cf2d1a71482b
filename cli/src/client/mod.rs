//! Carrying requests to a coordinator, and its answers back.

mod error;
mod request;
mod roots;
mod secret;
mod steps;
mod url;

use std::io::BufReader;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::http::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, LOCATION};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Body, Proxy, http};

pub use error::Error;
pub use request::{Request, read_text};
pub use roots::roots;
pub use secret::Secret;
pub use steps::Steps;
pub use url::Url;

use crate::text::{Text, escape_strings};

const CONNECT_TIME_MAX: Duration = Duration::from_secs(10);
/// Generous, because the first question about a long history adds up all of its summaries.
const ANSWER_TIME_MAX: Duration = Duration::from_secs(120);
const ANSWER_BYTES_MAX: u64 = 256 << 20;

pub struct Client {
    agent: Agent,
    url: Url,
    secret: Option<Secret>,
}

impl Client {
    pub fn new(url: Url, secret: Option<Secret>) -> Self {
        Self::trusting(RootCerts::WebPki, url, secret)
    }

    pub fn trusting(roots: RootCerts, url: Url, secret: Option<Secret>) -> Self {
        let config = Agent::config_builder()
            .tls_config(TlsConfig::builder().root_certs(roots).build())
            .user_agent(concat!("quadrat/", env!("CARGO_PKG_VERSION")))
            .proxy(if url.is_loopback() { None } else { Proxy::try_from_env() })
            // A coordinator never redirects, and the secret is for this URL alone.
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_connect(Some(CONNECT_TIME_MAX))
            .timeout_global(Some(ANSWER_TIME_MAX));
        Self { agent: config.build().new_agent(), url, secret }
    }

    pub fn url(&self) -> &Url {
        &self.url
    }

    pub fn ask<A: DeserializeOwned>(&self, request: impl Into<Request<A>>) -> Result<A, Error> {
        self.decode(&self.send(&request.into())?)
    }

    /// An answer whose strings are all safe to print.
    pub fn decode<A: DeserializeOwned>(&self, answer: &str) -> Result<A, Error> {
        serde_json::from_value(escape_strings(self.parse(answer)?)).map_err(|cause| self.foreign(cause))
    }

    /// An answer as it came. Times are shown in its zone from then on.
    pub fn parse(&self, answer: &str) -> Result<Value, Error> {
        // No content reads as `null`, and so as `()`.
        let answer = if answer.is_empty() { "null" } else { answer };
        let answer: Value = serde_json::from_str(answer).map_err(|cause| self.foreign(cause))?;
        answer["tz"].as_str().into_iter().for_each(crate::text::show_times_in);
        Ok(answer)
    }

    /// The answer to `request`, as it came.
    pub fn send<A>(&self, request: &Request<A>) -> Result<String, Error> {
        self.read(&mut self.open(request, "*/*")?)
    }

    /// The answer to `request`, step by step. Dropping the steps hangs up.
    pub fn follow<A>(&self, request: &Request<A>) -> Result<Steps, Error> {
        let body = self.open(request, "text/event-stream")?;
        if body.mime_type() != Some("text/event-stream") {
            return Err(self.foreign("it sends no steps"));
        }
        let body = body.into_with_config().limit(ANSWER_BYTES_MAX).reader();
        Ok(Steps { url: self.url.clone(), body: Box::new(BufReader::new(body)) })
    }

    fn read(&self, body: &mut Body) -> Result<String, Error> {
        let body = body.with_config().limit(ANSWER_BYTES_MAX).lossy_utf8(true);
        body.read_to_string().map_err(|cause| Error::unreachable(&self.url, cause))
    }

    /// The body of a successful answer, yet to be read.
    fn open<A>(&self, request: &Request<A>, accept: &str) -> Result<Body, Error> {
        let body = request.body()?;
        let exchange = |secret| {
            self.exchange(request, body.as_deref(), accept, secret)
                .map_err(|cause| Error::unreachable(&self.url, cause))
        };
        let mut response = exchange(self.secret.as_ref())?;
        // The admin secret is sent for reading only where that turns out to need a token.
        let needs_token = self.secret.is_none() && response.status() == http::StatusCode::UNAUTHORIZED;
        let fallback = needs_token.then(|| Secret::local_admin(&self.url).ok()).flatten();
        if fallback.is_some() {
            response = exchange(fallback.as_ref())?;
        }
        let status = response.status();
        if status.is_success() {
            return Ok(response.into_body());
        }
        let body = self.read(response.body_mut())?;
        if let Some(location) = response.headers().get(LOCATION).filter(|_| status.is_redirection()) {
            let location = Text::new(String::from_utf8_lossy(location.as_bytes()));
            return Err(Error::Redirected { url: self.url.clone(), location });
        }
        let problem = self.parse(&body).unwrap_or_default();
        let detail = Text::new(problem["detail"].as_str().ok_or_else(|| self.foreign(status))?);
        Err(match status.as_u16() {
            400 | 404 | 409 | 422 => Error::Mistaken(detail),
            401 | 403 => {
                Error::Denied { detail, sent: self.secret.as_ref().or(fallback.as_ref()).map(Secret::origin) }
            }
            _ => Error::Failed(detail),
        })
    }

    fn exchange<A>(
        &self,
        request: &Request<A>,
        body: Option<&str>,
        accept: &str,
        secret: Option<&Secret>,
    ) -> Result<http::Response<Body>, ureq::Error> {
        let mut head = http::Request::builder()
            .method(&request.method)
            .uri(request.url(&self.url))
            .header(ACCEPT, accept);
        if let Some(secret) = secret {
            head = head.header(AUTHORIZATION, secret.bearer());
        }
        match body {
            Some(json) => self.agent.run(head.header(CONTENT_TYPE, "application/json").body(json)?),
            None => self.agent.run(head.body(())?),
        }
    }

    pub fn foreign(&self, cause: impl std::fmt::Display) -> Error {
        Error::Foreign { url: self.url.clone(), cause: Text::new(cause) }
    }
}
