//! What a request's head shows of who is behind it.

use std::net::IpAddr;

use http::header::{HOST, ORIGIN, REFERER};
use http::request::Parts;
use http::uri::Authority;
use http::{HeaderName, Version};

use super::TokenNeeded;

/// Words that show a proxy wherever they stand in a header's name, as in `X-Forwarded-For` or `CF-Connecting-IP`.
const PROXY_WORDS: [&str; 11] =
    ["forwarded", "forwards", "via", "proxy", "ip", "original", "scheme", "cdn", "cf", "envoy", "tailscale"];
/// Each browser has had its own header for `prefetch`, `prerender` or `preview`. They have no other values.
const PREFETCH_HEADERS: [&str; 4] = ["sec-purpose", "purpose", "x-purpose", "x-moz"];

/// Whether `host`, a `Host` header without its port, can only mean this machine.
pub fn is_loopback_host(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// Whether a browser sent `request` on a guess, as it does while an address is being typed.
pub fn is_prefetch(request: &Parts) -> bool {
    PREFETCH_HEADERS.iter().any(|&name| request.headers.contains_key(name))
}

/// Succeeds if nothing shows that `request` was sent on behalf of someone else. The sender's user is not looked at.
pub fn require_direct(request: &Parts) -> Result<(), TokenNeeded> {
    let require = |holds: bool, doubt| holds.then_some(()).ok_or(doubt);
    let values = |name: HeaderName| request.headers.get_all(name).iter().map(|value| value.as_bytes());

    require(request.version >= Version::HTTP_11, TokenNeeded::OldVersion)?;
    let mut words = request.headers.keys().flat_map(|name| name.as_str().split(['-', '_']));
    // Only a request to a proxy names a host in its first line.
    require(
        request.uri.authority().is_none() && !words.any(|word| PROXY_WORDS.contains(&word)),
        TokenNeeded::Proxy,
    )?;

    let [host] = Vec::from_iter(values(HOST))[..] else { return Err(TokenNeeded::ForeignHost) };
    require(Authority::try_from(host).is_ok_and(|it| is_loopback_host(it.host())), TokenNeeded::ForeignHost)?;

    let sites = || values(HeaderName::from_static("sec-fetch-site"));
    // A request does not show its own scheme, so only the browser can say that a page on HTTPS is the daemon's.
    let is_same_origin = sites().any(|site| site == b"same-origin");
    let is_own_page = |url: &[u8]| {
        let rest = url.strip_prefix(b"http://").or(url.strip_prefix(b"https://").filter(|_| is_same_origin));
        matches!(rest.and_then(|rest| rest.strip_prefix(host)), Some([] | [b'/', ..]))
    };
    // `none` is an address that the user has typed.
    let is_own_site = sites().all(|site| matches!(site, b"same-origin" | b"none"));
    require(is_own_site && values(ORIGIN).chain(values(REFERER)).all(is_own_page), TokenNeeded::ForeignPage)?;
    require(!is_prefetch(request), TokenNeeded::Prefetch)
}

#[cfg(test)]
mod tests {
    use http::Request;
    use http::request::Builder;

    use super::*;

    fn judge(request: Builder, lines: &str) -> Result<(), TokenNeeded> {
        let headers = lines.lines().filter_map(|line| line.split_once(": "));
        let request = headers.fold(request, |request, (name, value)| request.header(name, value));
        require_direct(&request.body(()).unwrap().into_parts().0)
    }

    fn judge_local(lines: &str) -> Result<(), TokenNeeded> {
        judge(Request::get("/").header(HOST, "localhost:4748"), lines)
    }

    #[test]
    fn programs_typed_addresses_and_the_daemons_own_page_are_direct() {
        for lines in [
            "Sec-Fetch-Site: same-origin\nReferer: https://localhost:4748/",
            "User-Agent: curl/8.5.0\nAccept: */*\nConnection: close",
            "Sec-Fetch-Mode: cors\nIdempotency-Key: 7\nX-Limit-U: ann\nX-Prometheus-Scrape-Timeout-Seconds: 10",
            "Sec-Fetch-Site: none\nSec-Fetch-Mode: navigate",
            "Sec-Fetch-Site: same-origin\nOrigin: http://localhost:4748\nReferer: http://localhost:4748/?a",
        ] {
            assert_eq!(judge_local(lines), Ok(()), "{lines}");
        }
    }

    #[test]
    fn every_sign_of_a_proxy_counts() {
        let names = "Forwarded Via X-Forwarded-For X-Forwarded-Proto X_Forwarded_Host X-Real-IP True-Client-IP \
                     CF-Ray CDN-Loop X-Original-URI X-Envoy-Internal Proxy-Connection Max-Forwards";
        for name in names.split(' ') {
            assert_eq!(judge_local(&format!("{name}: 127.0.0.1")), Err(TokenNeeded::Proxy), "{name}");
        }
        assert_eq!(judge(Request::get("http://localhost/"), "Host: localhost"), Err(TokenNeeded::Proxy));
        assert_eq!(
            judge(Request::get("/").version(Version::HTTP_10), "Host: localhost"),
            Err(TokenNeeded::OldVersion)
        );
    }

    #[test]
    fn the_one_host_must_be_this_machine() {
        for lines in ["", "Host: hub", "Host: localhost.example", "Host: localhost\nHost: example.org"] {
            assert_eq!(judge(Request::get("/"), lines), Err(TokenNeeded::ForeignHost), "{lines}");
        }
        for lines in ["Host: LOCALHOST", "Host: 127.0.0.2:80", "Host: [::1]:4748"] {
            assert_eq!(judge(Request::get("/"), lines), Ok(()), "{lines}");
        }
    }

    #[test]
    fn a_page_on_another_port_is_another_sites() {
        for lines in [
            "Origin: null",
            "Origin: http://localhost:47480",
            "Origin: https://localhost:4748",
            "Referer: http://localhost:4748.example.org/",
            "Referer: https://example.org/http://localhost:4748/",
            "Sec-Fetch-Site: same-site",
            "Sec-Fetch-Site: cross-site",
        ] {
            assert_eq!(judge_local(lines), Err(TokenNeeded::ForeignPage), "{lines}");
        }
        assert_eq!(
            judge_local("Sec-Fetch-Site: none\nSec-Purpose: prefetch;prerender"),
            Err(TokenNeeded::Prefetch)
        );
    }
}
