//! Listening on the addresses that settings name.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

/// How long to wait when the system has no socket to spare.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// A bare port is one on loopback.
pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let on_loopback = text.parse().map(|port: u16| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    on_loopback
        .or_else(|_| text.replacen("localhost", "127.0.0.1", 1).parse())
        .map_err(|_| "write an IP address and a port, such as \"127.0.0.1:4749\", or \"0.0.0.0:4749\" for all networks")
}

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let listener = std::net::TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    TcpListener::from_std(listener)
}

/// The next connection, once fewer than `most` of `connections` are left. Cancelling this loses none.
pub async fn accept(listener: &TcpListener, connections: &mut JoinSet<()>, most: usize) -> TcpStream {
    loop {
        tokio::select! {
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if connections.len() < most => match accepted {
                Ok((stream, _)) => return stream,
                Err(_) => tokio::time::sleep(ACCEPT_PAUSE).await,
            },
        }
    }
}
