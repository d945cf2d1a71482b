//! Where a coordinator serves HTTP.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::str::FromStr;

use ureq::http::Uri;

/// A scheme, a host and perhaps a path, to which a route is added.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Url {
    text: String,
    is_loopback: bool,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("write a host and port, such as hub.example.org:4748, or an http or https URL with no user or query")]
pub struct UrlError;

impl Url {
    /// The port on which a coordinator listens unless told otherwise.
    pub const USUAL_PORT: u16 = 4748;

    pub fn is_https(&self) -> bool {
        self.text.starts_with("https:")
    }

    /// Whether requests stay on this machine.
    pub fn is_loopback(&self) -> bool {
        self.is_loopback
    }
}

impl Default for Url {
    fn default() -> Self {
        SocketAddr::from((Ipv4Addr::LOCALHOST, Self::USUAL_PORT)).into()
    }
}

impl From<SocketAddr> for Url {
    fn from(address: SocketAddr) -> Self {
        Self { text: format!("http://{address}"), is_loopback: address.ip().is_loopback() }
    }
}

/// Without a scheme it is plain HTTP, and then without a port the usual one.
impl FromStr for Url {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let (text, is_bare) = (text.trim(), !text.contains("://"));
        let whole = if is_bare { format!("http://{text}") } else { text.to_owned() };
        let uri: Uri = whole.parse().map_err(|_| UrlError)?;
        let (Some(scheme @ ("http" | "https")), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(UrlError);
        };
        let host = authority.host();
        if host.is_empty() || authority.as_str().contains('@') || text.contains(['?', '#']) {
            return Err(UrlError);
        }
        let port = match authority.port_u16() {
            Some(port) => format!(":{port}"),
            None if authority.as_str() != host => return Err(UrlError),
            None if is_bare => format!(":{}", Self::USUAL_PORT),
            None => String::new(),
        };
        let is_loopback = host.eq_ignore_ascii_case("localhost")
            || host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.to_canonical().is_loopback());
        Ok(Self { text: format!("{scheme}://{host}{port}{}", uri.path().trim_end_matches('/')), is_loopback })
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_forms_are_completed() {
        let forms = [
            ("hub:80", "http://hub:80", false),
            ("LocalHost", "http://LocalHost:4748", true),
            ("[::1]:9/", "http://[::1]:9", true),
            ("https://example.org/quadrat/", "https://example.org/quadrat", false),
            ("127.0.0.1.example.org:1", "http://127.0.0.1.example.org:1", false),
        ];
        for (written, text, is_loopback) in forms {
            assert_eq!(written.parse(), Ok(Url { text: text.to_owned(), is_loopback }));
        }
    }

    #[test]
    fn fuzz_addresses() {
        quadrat_fuzz::Fuzz::new("URL")
            .text(["hub:80", "[::1]:9/", "https://example.org/quadrat/"], |text| text.parse::<Url>().is_ok());
    }

    #[test]
    fn what_is_no_address_is_refused() {
        for text in ["", ":4748", "hub:99999", "hub:x", "ftp://hub", "a b", "me@hub", "hub/?a=1", "hub/#a"] {
            assert_eq!(text.parse::<Url>(), Err(UrlError), "{text}");
        }
    }
}
