//! One request, with every part of its URL encoded.

use std::fmt::Display;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use ureq::http::Method;

use super::Url;

/// All that could mean something in a path or query. Commas and colons stay, so that boxes and times can be read.
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b',').remove(b':');

pub struct Request {
    method: Method,
    /// The path and query.
    target: String,
    body: Option<String>,
    needs_admin: bool,
}

impl Request {
    /// A question about the path under `/v1` that has these segments.
    pub fn get(segments: &[&str]) -> Self {
        let path: String = segments.iter().map(|segment| format!("/{}", encode(segment))).collect();
        Self::unversioned(&format!("/v1{path}"))
    }

    /// A question about a whole `path`, which is taken as it is.
    pub fn unversioned(path: &str) -> Self {
        Self { method: Method::GET, target: path.to_owned(), body: None, needs_admin: false }
    }

    pub fn post(segments: &[&str], body: &serde_json::Value) -> Self {
        Self { method: Method::POST, body: Some(body.to_string()), ..Self::get(segments).for_admin() }
    }

    pub fn delete(segments: &[&str]) -> Self {
        Self { method: Method::DELETE, ..Self::get(segments).for_admin() }
    }

    /// Makes it a question about a JSON `document`. That is posted, but changes nothing and needs no admin.
    pub fn about(self, document: String) -> Self {
        Self { method: Method::POST, body: Some(document), ..self }
    }

    /// Marks a question that only the admin may ask. Requests that change something are marked already.
    pub fn for_admin(self) -> Self {
        Self { needs_admin: true, ..self }
    }

    /// Adds a parameter, if it has a value.
    pub fn with(mut self, name: &str, value: Option<impl Display>) -> Self {
        if let Some(value) = value {
            let separator = if self.target.contains('?') { '&' } else { '?' };
            self.target += &format!("{separator}{name}={}", encode(&value.to_string()));
        }
        self
    }

    pub fn needs_admin(&self) -> bool {
        self.needs_admin
    }

    pub fn url(&self, coordinator: &Url) -> String {
        format!("{coordinator}{}", self.target)
    }

    pub(super) fn method(&self) -> &Method {
        &self.method
    }

    pub(super) fn body(&self) -> Option<&str> {
        self.body.as_deref()
    }
}

fn encode(text: &str) -> impl Display {
    utf8_percent_encode(text, ENCODED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_value_can_change_the_route_or_add_a_parameter() {
        let request = Request::get(&["tokens", "a/b?ø"])
            .with("from", Some("02:00+02:00"))
            .with("last", None::<&str>)
            .with("to", Some("1 &x=#"));
        assert_eq!(request.target, "/v1/tokens/a%2Fb%3F%C3%B8?from=02:00%2B02:00&to=1%20%26x%3D%23");
    }
}
