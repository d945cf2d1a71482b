//! Host names, as both daemons' HTTP listeners meet them.

use std::net::IpAddr;

/// Whether `host`, a `Host` header without its port, can only mean this machine.
pub fn is_loopback_host(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}
