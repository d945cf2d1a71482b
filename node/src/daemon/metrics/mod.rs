//! The node's state, for Prometheus.

mod collector;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::body::Incoming;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use quadrat_common::daemon::access::require_direct;
use quadrat_common::daemon::metrics::MEDIA_TYPE;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::timeout;
use tracing::{info, warn};

use crate::base::net;
use crate::daemon::Error;
use crate::settings::Settings;
use crate::uplink::Uplink;
use collector::Collector;

/// Further connections wait. Each has one request, and little time for it.
const CONNECTIONS_MAX: usize = 16;
const CONNECTION_TIME_MAX: Duration = Duration::from_secs(10);
const HEAD_BYTES_MAX: usize = 16 << 10;

/// The listener that the `metrics` setting asks for, if it does.
pub struct Metrics(Option<(TcpListener, Arc<Collector>)>);

impl Metrics {
    pub fn listen(settings: &Settings, uplink: &Uplink) -> Result<Self, Error> {
        let Some(address) = settings.metrics else { return Ok(Self(None)) };
        let listener = net::listen(address).map_err(|cause| Error::Metrics { address, cause })?;
        info!("serving metrics on http://{}/metrics", listener.local_addr().unwrap_or(address));
        Ok(Self(Some((listener, Arc::new(Collector::new(settings.streams(), uplink))))))
    }

    /// Serves for as long as `work` takes.
    pub async fn during<T>(self, work: impl Future<Output = T>) -> T {
        let Some((listener, collector)) = self.0 else { return work.await };
        tokio::select! {
            done = work => done,
            never = serve(listener, collector) => match never {},
        }
    }
}

async fn serve(listener: TcpListener, collector: Arc<Collector>) -> Infallible {
    let loopback = listener.local_addr().is_ok_and(|address| address.ip().is_loopback());
    let mut connections = JoinSet::new();
    loop {
        let stream = net::accept(&listener, &mut connections, CONNECTIONS_MAX).await;
        connections.spawn(serve_connection(stream, loopback, Arc::clone(&collector)));
    }
}

async fn serve_connection(stream: TcpStream, loopback: bool, collector: Arc<Collector>) {
    let service = service_fn(|request| async {
        let (status, text) = answer(request, loopback, Arc::clone(&collector)).await;
        let mut response = Response::new(text);
        *response.status_mut() = status;
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
        Ok::<_, Infallible>(response)
    });
    let mut http = http1::Builder::new();
    http.keep_alive(false).max_buf_size(HEAD_BYTES_MAX);
    drop(timeout(CONNECTION_TIME_MAX, http.serve_connection(TokioIo::new(stream), service)).await);
}

async fn answer(
    request: Request<Incoming>,
    loopback: bool,
    collector: Arc<Collector>,
) -> (StatusCode, String) {
    let (request, _) = request.into_parts();
    // Any user may ask: there are only counts here, and Prometheus runs as a user of its own.
    if loopback && let Err(doubt) = require_direct(&request) {
        let remedy = "ask localhost directly, or set `metrics` to an address that is not loopback";
        return (StatusCode::FORBIDDEN, format!("this request is refused, since {doubt}; {remedy}\n"));
    }
    if request.uri.path() != "/metrics" || ![Method::GET, Method::HEAD].contains(&request.method) {
        return (StatusCode::NOT_FOUND, "there is only GET /metrics\n".to_owned());
    }
    match spawn_blocking(move || collector.scrape()).await {
        Ok(Ok(scrape)) => (StatusCode::OK, scrape.to_string()),
        Ok(Err(error)) => {
            warn!("cannot serve metrics: {error}");
            (StatusCode::SERVICE_UNAVAILABLE, "the spool cannot be read; see the node's log\n".to_owned())
        }
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "the node is stopping\n".to_owned()),
    }
}
