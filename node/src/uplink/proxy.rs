//! The HTTP proxy through which TCP may have to go.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use hyper::{StatusCode, Uri};
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use quadrat_common::daemon::access::is_loopback_host;
use quadrat_common::link::ByteStream;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};

/// It never quotes the URL, which may hold a password.
const FORM: &str = "write \"http://HOST:PORT\", or \"http://USER:PASSWORD@HOST:PORT\" with signs in the password percent-encoded";
const HEAD_BYTES_MAX: usize = 16 << 10;

/// Which proxy serves which addresses.
#[derive(Clone, Default)]
pub enum ProxyRule {
    #[default]
    None,
    /// The `proxy` setting, which holds for all.
    Always(Proxy),
    /// `HTTPS_PROXY`, which may be meant for other programs and so must not stop a node, with `NO_PROXY`.
    Environment(Option<Proxy>, Arc<Matcher>),
}

/// A proxy, with the credentials for it.
#[derive(Clone)]
pub struct Proxy(Intercept);

impl ProxyRule {
    pub fn from_environment() -> Self {
        let variable = |name: &str| {
            let mut values = [name.to_lowercase(), name.to_owned()].into_iter().flat_map(std::env::var);
            values.find(|value| !value.trim().is_empty()).unwrap_or_default()
        };
        Self::from_variables(&variable("HTTPS_PROXY"), &variable("NO_PROXY"))
    }

    fn from_variables(url: &str, exceptions: &str) -> Self {
        // The matcher takes `*` to mean only all names.
        if url.is_empty() || exceptions.split(',').any(|it| it.trim() == "*") {
            return Self::None;
        }
        let unless_excepted = Matcher::builder().all("http://proxy").no(exceptions).build();
        Self::Environment(url.parse().ok(), Arc::new(unless_excepted))
    }

    /// The proxy for `target`, which is `HOST:PORT`.
    pub fn proxy_for(&self, target: &str) -> Result<Option<&Proxy>, String> {
        match self {
            Self::None => Ok(None),
            Self::Always(proxy) => Ok(Some(proxy)),
            Self::Environment(proxy, matcher) => {
                let url = format!("https://{target}").parse::<Uri>().map_err(|error| error.to_string())?;
                if url.host().is_some_and(is_loopback_host) || matcher.intercept(&url).is_none() {
                    return Ok(None);
                }
                proxy.as_ref().map(Some).ok_or_else(|| format!("HTTPS_PROXY names no HTTP proxy; {FORM}"))
            }
        }
    }
}

impl fmt::Debug for ProxyRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProxyRule").finish_non_exhaustive()
    }
}

impl FromStr for Proxy {
    type Err = &'static str;

    fn from_str(url: &str) -> Result<Self, Self::Err> {
        let matcher = Matcher::builder().all(url.trim()).build();
        let proxy = matcher.intercept(&Uri::from_static("https://coordinator")).ok_or(FORM)?;
        let authority = proxy.uri().authority().ok_or(FORM)?;
        // With a bare `@` or `/` in the password, some of it would be taken for the host, and be logged.
        let is_sound = proxy.uri().scheme_str() == Some("http")
            && url.matches('@').count() == usize::from(proxy.basic_auth().is_some())
            && !authority.host().is_empty()
            && (authority.port().is_some() || authority.as_str() == authority.host());
        if is_sound { Ok(Self(proxy)) } else { Err(FORM) }
    }
}

impl Proxy {
    pub fn host_and_port(&self) -> String {
        format!("{}:{}", self.0.uri().host().unwrap_or_default(), self.0.uri().port_u16().unwrap_or(80))
    }

    /// Has the proxy at the other end of `stream` lead it on to `target`.
    pub async fn connect<S: ByteStream>(&self, mut stream: S, target: &str) -> Result<BufReader<S>, String> {
        let credentials = self.0.basic_auth().and_then(|value| value.to_str().ok());
        let credentials = credentials.map(|it| format!("Proxy-Authorization: {it}\r\n")).unwrap_or_default();
        let request = format!("CONNECT {target} HTTP/1.1\r\nHost: {target}\r\n{credentials}\r\n");
        stream.write_all(request.as_bytes()).await.map_err(|error| error.to_string())?;
        let (mut stream, mut head) = (BufReader::with_capacity(512, stream), Vec::new());
        while !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {
            let byte = stream.read_u8().await.ok().filter(|_| head.len() < HEAD_BYTES_MAX);
            head.push(byte.ok_or("it gave no answer in HTTP; check that it is an HTTP proxy")?);
        }
        let status =
            head.strip_prefix(b"HTTP/1.").and_then(|rest| StatusCode::from_bytes(rest.get(2..5)?).ok());
        let status = status.ok_or("its answer is not in HTTP; check that it is an HTTP proxy")?;
        let remedy = match status.as_u16() {
            200..300 => return Ok(stream),
            401 | 407 => "check the user and password in its URL",
            403 => "have it allow CONNECT to this port, or advertise a wss:// address on port 443",
            _ => "check that it can reach the coordinator",
        };
        Err(format!("it answers {status}; {remedy}"))
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::duplex;

    use super::*;

    #[test]
    fn the_environments_proxy_is_not_for_loopback_or_its_exceptions() {
        let is_proxied = |rule: &ProxyRule, target| rule.proxy_for(target).unwrap().is_some();
        let rule = ProxyRule::from_variables("proxy.example:3128", ".lan, 10.0.0.0/8");
        assert!(["hub.example.org:443", "192.0.2.7:4747"].iter().all(|it| is_proxied(&rule, it)));
        for target in ["localhost:1", "127.0.0.2:1", "[::1]:1", "hub.lan:1", "10.1.2.3:1"] {
            assert!(!is_proxied(&rule, target), "{target}");
        }
        assert!(!is_proxied(&ProxyRule::from_variables("proxy.example:3128", "*"), "192.0.2.7:1"));
        assert!(is_proxied(&ProxyRule::Always("proxy.example:3128".parse().unwrap()), "localhost:1"));
        assert!(ProxyRule::from_variables("socks5://proxy.example", "").proxy_for("hub:1").is_err());
    }

    #[test]
    fn a_url_whose_password_could_pass_for_a_host_is_refused() {
        for url in
            ["http://me:hunter@2@proxy:1", "http://me:12/3@proxy:1", "http://me:hunter2", "https://proxy", ""]
        {
            assert!(url.parse::<Proxy>().is_err(), "{url}");
        }
        assert_eq!("http://me:a%40b@proxy/".parse::<Proxy>().unwrap().host_and_port(), "proxy:80");
    }

    #[tokio::test]
    async fn an_answer_that_is_no_consent_is_named() {
        let proxy: Proxy = "proxy:1".parse().unwrap();
        for (answer, expected) in [
            ("HTTP/1.1 403 No\r\n\r\n", "403 Forbidden; have it allow"),
            ("HTTP/1.\n\n", "not in HTTP"),
            (&"HTTP/1.1 200 ".repeat(2_000), "no answer in HTTP"),
        ] {
            let (near, mut far) = duplex(1 << 16);
            far.write_all(answer.as_bytes()).await.unwrap();
            let failure = proxy.connect(near, "hub:1").await.unwrap_err();
            assert!(failure.contains(expected), "{failure}");
        }
    }
}
