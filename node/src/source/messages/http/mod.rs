//! Requests on any path, each a message. The answer is 200 only once its events are on disk.

mod access;
#[cfg(test)]
mod fuzz;
mod phones;
mod request;

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use quadrat_common::daemon::Impatient;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tracing::{debug, info};

use super::mailbox::Mailbox;
use crate::settings::SecretHash;

/// Further connections wait. One that neither sends nor reads is closed after a while, so that they get their turn.
const CONNECTIONS_MAX: usize = 256;
const IDLE_TIME_MAX: Duration = Duration::from_secs(30);
const HEAD_BYTES_MAX: usize = 32 << 10;
/// How long to wait when the system has no socket to spare.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let listener = std::net::TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    TcpListener::from_std(listener)
}

pub async fn serve(listener: TcpListener, secret: Option<SecretHash>, mailbox: Mailbox) {
    if let Ok(address) = listener.local_addr() {
        info!("source {} takes HTTP on {address}", mailbox.source);
    }
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            () = mailbox.closed() => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if connections.len() < CONNECTIONS_MAX => match accepted {
                Ok((stream, _)) => drop(connections.spawn(converse(stream, secret, mailbox.clone()))),
                Err(_) => tokio::time::sleep(ACCEPT_PAUSE).await,
            },
        }
    }
    drop(listener);
    while connections.join_next().await.is_some() {}
}

async fn converse(stream: TcpStream, secret: Option<SecretHash>, mailbox: Mailbox) {
    drop(stream.set_nodelay(true));
    let service =
        service_fn(|request| async { Ok::<_, Infallible>(request::answer(request, secret, &mailbox).await) });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME_MAX).max_buf_size(HEAD_BYTES_MAX);
    let stream = TokioIo::new(Impatient::new(stream, IDLE_TIME_MAX));
    let mut connection = pin!(http.serve_connection(stream, service));
    let ended = tokio::select! {
        ended = &mut connection => ended,
        () = mailbox.closed() => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ended {
        debug!("source {}: {error}", mailbox.source);
    }
}
