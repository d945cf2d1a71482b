//! Taking shipments from nodes, each exactly once.

mod delivery;
mod payload;
mod session;
mod sightings;
mod strangers;
mod throttle;

use std::sync::Arc;

use quinn::Endpoint;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;

use crate::hub::Hub;
pub use payload::retry;
use strangers::Strangers;

/// Further nodes are refused, and try again later.
const CONNECTIONS_MAX: usize = 20_000;
/// How many frames larger than a node usually sends may be on their way at once.
const LARGE_FRAMES_MAX: usize = 32;
/// How many deliveries are decoded at once, so that queries keep their share of the processors.
const CHECKS_MAX: usize = 4;

/// What all sessions share.
struct Limits {
    large_frames: Semaphore,
    checks: Semaphore,
}

/// Serves every node that connects, until the endpoint is closed.
pub async fn serve(endpoint: Endpoint, hub: Arc<Hub>) {
    let limits = Arc::new(Limits {
        large_frames: Semaphore::new(LARGE_FRAMES_MAX),
        checks: Semaphore::new(CHECKS_MAX),
    });
    let (mut sessions, strangers) = (JoinSet::new(), Strangers::default());
    while let Some(incoming) = endpoint.accept().await {
        while sessions.try_join_next().is_some() {}
        if strangers.are_many() && !incoming.remote_address_validated() {
            drop(incoming.retry());
            continue;
        }
        match strangers.let_in(incoming.remote_address().ip()) {
            Some(stranger) if sessions.len() < CONNECTIONS_MAX => {
                sessions.spawn(session::run(incoming, stranger, Arc::clone(&hub), Arc::clone(&limits)));
            }
            _ => incoming.refuse(),
        }
    }
    sessions.shutdown().await;
}
