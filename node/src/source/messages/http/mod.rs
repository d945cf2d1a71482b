//! Requests on any path, each a message. The answer is 200 only once its events are on disk.

mod access;
#[cfg(test)]
mod fuzz;
mod phones;
mod request;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use quadrat_common::daemon::access::Password;
use quadrat_common::daemon::settings::Section;
use quadrat_common::daemon::tls::Tls;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio_io_timeout::TimeoutWriter;
use tracing::{debug, info};

use super::mailbox::Mailbox;
use super::{Feed, ListenError, Purpose, Transport};
use crate::base::net;
use access::Guard;

/// Further connections wait. One that neither sends nor reads is closed after a while, so that they get their turn.
const CONNECTIONS_MAX: usize = 256;
const IDLE_TIME_MAX: Duration = Duration::from_secs(30);
const HEAD_BYTES_MAX: usize = 32 << 10;

#[derive(Debug)]
struct Http {
    address: SocketAddr,
    secret: Option<Password>,
    tls: Option<Tls>,
}

pub fn read(source: &mut Section<'_>, _data_dir: &Path) -> Option<Arc<dyn Feed>> {
    let address = source.with("http", net::address);
    let has_secret = source.has("secret") || source.has("secret_file");
    if source.has("tls") && address.is_none() {
        source.mistake("tls", "only an `http` source has it; remove it");
    }
    let (secret, tls) = (access::read_secret(source), Tls::read(source));
    match address {
        Some(address) if !address.ip().is_loopback() && !has_secret => source.mistake(
            "secret_file",
            format!("missing; other machines can reach {address}, so name a file with a secret that senders must give"),
        ),
        None if has_secret => source.mistake("secret", "only an `http` source has one; remove it"),
        _ => {}
    }
    Some(Arc::new(Http { address: address?, secret, tls }))
}

impl Feed for Http {
    fn open(&self, mailbox: Mailbox, _: Purpose) -> Result<Transport, ListenError> {
        let (address, secret) = (self.address, self.secret.clone());
        let listener = net::listen(address).map_err(|cause| ListenError { address, cause })?;
        Ok(Box::pin(serve(listener, secret, self.tls.clone(), mailbox)))
    }

    fn can_refuse(&self) -> bool {
        true
    }
}

async fn serve(listener: TcpListener, secret: Option<Password>, tls: Option<Tls>, mailbox: Mailbox) {
    if let Ok(address) = listener.local_addr() {
        info!(
            "source {} takes {} on {address}",
            mailbox.source,
            if tls.is_some() { "HTTPS" } else { "HTTP" }
        );
    }
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            () = mailbox.closed() => break,
            stream = net::accept(&listener, &mut connections, CONNECTIONS_MAX) => {
                connections.spawn(serve_connection(stream, secret.clone(), tls.clone(), mailbox.clone()));
            }
        }
    }
    drop(listener);
    while connections.join_next().await.is_some() {}
}

async fn serve_connection(stream: TcpStream, secret: Option<Password>, tls: Option<Tls>, mailbox: Mailbox) {
    drop(stream.set_nodelay(true));
    let guard = Guard::new(secret, &stream).await;
    let stream = tokio::select! {
        stream = Tls::accept(tls.as_ref(), stream) => stream,
        () = mailbox.closed() => None,
    };
    let Some(stream) = stream else { return };
    let service =
        service_fn(|request| async { Ok::<_, Infallible>(request::answer(request, &guard, &mailbox).await) });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME_MAX).max_buf_size(HEAD_BYTES_MAX);
    // hyper has a timeout only for reading.
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(IDLE_TIME_MAX));
    let mut connection = pin!(http.serve_connection(TokioIo::new(Box::pin(stream)), service));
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
