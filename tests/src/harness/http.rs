//! Asking over HTTP.

use std::net::SocketAddr;

use serde_json::Value;
use ureq::Agent;
use ureq::http::{self, HeaderMap};

use super::wait::DEADLINE;

/// A request that is yet to be sent.
#[must_use = "a request does nothing until it is sent"]
pub struct Request {
    head: http::request::Builder,
    body: String,
}

impl Request {
    /// A request to a program that listens on `address`.
    pub fn new(method: &str, address: SocketAddr, path: &str) -> Self {
        let head = http::Request::builder().method(method).uri(format!("http://{address}{path}"));
        Self { head, body: String::new() }
    }

    /// Adds a header.
    pub fn header(self, name: &str, value: &str) -> Self {
        Self { head: self.head.header(name, value), ..self }
    }

    /// Adds `secret` as the bearer token.
    pub fn bearer(self, secret: &str) -> Self {
        self.header("Authorization", &format!("Bearer {secret}"))
    }

    /// Sets the body.
    pub fn body(self, body: impl ToString) -> Self {
        Self { body: body.to_string(), ..self }
    }

    /// Sends the request, past any proxy that the environment names.
    #[track_caller]
    pub fn send(self) -> Response {
        let config = Agent::config_builder().proxy(None).http_status_as_error(false);
        let agent = config.timeout_global(Some(DEADLINE)).build().new_agent();
        let request = self.head.body(self.body).expect("a well-formed request");
        let asked = format!("{} {}", request.method(), request.uri());
        let (head, mut body) = agent.run(request).expect("the coordinator answers").into_parts();
        let bytes = body.read_to_vec().expect("the answer is read");
        let body = String::from_utf8_lossy(&bytes).into_owned();
        Response { asked, status: head.status.as_u16(), headers: head.headers, body, bytes }
    }
}

/// The coordinator's response.
#[must_use = "say what the response should be"]
pub struct Response {
    asked: String,
    status: u16,
    headers: HeaderMap,
    body: String,
    bytes: Vec<u8>,
}

impl Response {
    /// A header's value, which is empty if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }

    /// The body, as it came.
    pub fn text(&self) -> &str {
        &self.body
    }

    /// The body, if it is not text.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The status code.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// Asserts the status 200, whatever the body's form.
    #[track_caller]
    pub fn is_ok(&self) -> &Self {
        assert_eq!(self.status, 200, "{} gave {}", self.asked, self.body);
        self
    }

    /// Asserts the status, and returns the body, which is null if there is none.
    #[track_caller]
    pub fn has_status(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{} gave {}", self.asked, self.body);
        if self.body.is_empty() { Value::Null } else { self.body.parse().expect("the body is JSON") }
    }

    /// Asserts an RFC 9457 problem document with this status, whose `detail` holds `text`.
    #[track_caller]
    pub fn is_problem(&self, status: u16, text: &str) -> &Self {
        let (problem, asked) = (self.has_status(status), &self.asked);
        assert_eq!(self.header("Content-Type"), "application/problem+json", "{asked}");
        assert!(problem["status"] == status && problem["title"].is_string(), "{asked} gave {problem}");
        let detail = problem["detail"].as_str().unwrap_or_default();
        assert!(detail.contains(text), "{asked}: `{text}` is not in the detail: {detail}");
        self
    }
}
