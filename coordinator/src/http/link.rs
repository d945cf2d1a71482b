//! `/v1/link`, where a node opens a WebSocket. It takes no token, as the QUIC inside proves both sides' keys.

use std::net::{IpAddr, SocketAddr};

use axum::body::Body;
use axum::http::{Request, StatusCode};
use axum::response::Response;
use tokio_tungstenite::tungstenite::handshake::server::create_response_with_body;

use super::problem::Problem;

pub const PATH: &str = "/v1/link";

/// The answer that makes a WebSocket of the connection, and the node's address.
pub fn upgrade<B>(request: &Request<B>, peer: SocketAddr) -> Result<(Response, SocketAddr), Problem> {
    let response = create_response_with_body(request, Body::empty).map_err(|_| {
        let detail = "nodes open a WebSocket here, and this request asks for none; a proxy in front must speak \
                      HTTP/1.1, and pass on the headers Upgrade and Connection";
        Problem::new(StatusCode::UPGRADE_REQUIRED, detail)
    })?;
    Ok((response, SocketAddr::new(forwarded_for(request, peer.ip()).unwrap_or(peer.ip()), peer.port())))
}

/// Only a proxy on this machine is believed, and only the last entry, which it has added itself.
fn forwarded_for<B>(request: &Request<B>, peer: IpAddr) -> Option<IpAddr> {
    let list = request.headers().get_all("x-forwarded-for").iter().next_back()?.to_str().ok()?;
    list.rsplit(',').next()?.trim().parse().ok().filter(|_| peer.to_canonical().is_loopback())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_local_proxy_may_name_the_node() {
        let request =
            Request::get(PATH).header("X-Forwarded-For", "198.51.100.1, 192.0.2.7").body(()).unwrap();
        let named_by = |peer: &str| forwarded_for(&request, peer.parse().unwrap());
        assert_eq!((named_by("127.0.0.1"), named_by("203.0.113.9")), (Some([192, 0, 2, 7].into()), None));
    }
}
