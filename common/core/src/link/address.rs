//! Where a node calls its coordinator.

use std::fmt;
use std::net::SocketAddr;

use http::Uri;
use serde::{Deserialize, Serialize};

/// Every token carries its addresses.
const URL_BYTES_MAX: usize = 512;

/// A host name or IP address with a port, for UDP and TCP, or else the URL of a WebSocket.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
#[serde(try_from = "String")]
pub struct Address(String);

/// A text that is no [`Address`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "write a host that nodes can reach and a port, such as hub.example.org:4747 or 192.0.2.7:4747, or a URL with no \
     user or query, such as wss://hub.example.org/v1/link"
)]
pub struct AddressError;

impl Address {
    /// The address as it was written.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The URL, if this is the address of a WebSocket.
    pub fn websocket(&self) -> Option<Uri> {
        self.0.parse().ok().filter(|url: &Uri| matches!(url.scheme_str(), Some("ws" | "wss")))
    }

    /// `HOST:PORT`, as a resolver or a proxy takes it.
    pub fn host_and_port(&self) -> String {
        let Some(url) = self.websocket() else { return self.0.clone() };
        let (host, authority) =
            (url.host().unwrap_or_default(), url.authority().map_or("", |it| it.as_str()));
        let usual_port = if url.scheme_str() == Some("wss") { 443 } else { 80 };
        if authority == host { format!("{host}:{usual_port}") } else { authority.to_owned() }
    }
}

impl TryFrom<String> for Address {
    type Error = AddressError;

    fn try_from(text: String) -> Result<Self, AddressError> {
        let is_host = |host: &str| {
            (1..=253).contains(&host.len())
                && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
        };
        let is_plain = text.len() <= URL_BYTES_MAX && text.is_ascii() && !text.contains(['?', '#']);
        let address = Self(text);
        let target = address.host_and_port();
        let sound = match (target.parse::<SocketAddr>(), target.rsplit_once(':')) {
            (Ok(socket), _) => !socket.ip().is_unspecified() && socket.port() != 0,
            (_, Some((host, port))) => is_host(host) && port.parse().is_ok_and(|port: u16| port != 0),
            _ => false,
        };
        if sound && is_plain { Ok(address) } else { Err(AddressError) }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn target(text: &str) -> Option<String> {
        Address::try_from(text.to_owned()).ok().map(|it| it.host_and_port())
    }

    #[test]
    fn an_address_needs_a_reachable_host_and_a_port() {
        for text in ["hub:4747", "ws:4747", "192.0.2.7:1", "[2001:db8::1]:4747"] {
            assert_eq!(target(text).as_deref(), Some(text));
        }
        for text in ["hub", "0.0.0.0:4747", "hub:0", ":4747", "quic://hub:4747"] {
            assert_eq!(target(text), None, "{text}");
        }
    }

    #[test]
    fn a_websocket_has_its_schemes_port_unless_it_names_one() {
        for (url, expected) in
            [("wss://hub/v1/link", "hub:443"), ("ws://[::1]/v1/link", "[::1]:80"), ("ws://hub:8/a", "hub:8")]
        {
            assert_eq!(target(url).as_deref(), Some(expected));
        }
        for url in
            ["https://hub/v1/link", "wss://me@hub/", "wss://hub:99999/", "wss://hub/?a", "ws://0.0.0.0/"]
        {
            assert_eq!(target(url), None, "{url}");
        }
    }
}
