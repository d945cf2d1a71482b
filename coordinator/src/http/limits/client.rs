//! The requests of one address.

use std::sync::Arc;

use axum::http::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{
    CLIENT_CONNECTIONS_MAX, CLIENT_ONLINE_AGGREGATES_MAX, CLIENT_RUNNING_MAX, CLIENT_WAITING_MAX,
    ONLINE_AGGREGATES_MAX,
};
use crate::http::problem::Problem;

pub struct Client {
    pub(super) connections: Arc<Semaphore>,
    /// Running or waiting.
    requests: Arc<Semaphore>,
    running: Arc<Semaphore>,
    aggregates: Arc<Semaphore>,
    /// Shared by all clients.
    all_aggregates: Arc<Semaphore>,
}

/// Counts against a client's limits until every clone is dropped.
#[derive(Clone)]
pub struct Turn {
    /// Keeps the address known, so that connecting anew does not reset its counts.
    client: Arc<Client>,
    _permits: Arc<[OwnedSemaphorePermit]>,
}

impl Client {
    pub(super) fn new(all_aggregates: Arc<Semaphore>) -> Self {
        let permits = |count| Arc::new(Semaphore::new(count));
        Self {
            connections: permits(CLIENT_CONNECTIONS_MAX),
            requests: permits(CLIENT_RUNNING_MAX + CLIENT_WAITING_MAX),
            running: permits(CLIENT_RUNNING_MAX),
            aggregates: permits(CLIENT_ONLINE_AGGREGATES_MAX),
            all_aggregates,
        }
    }

    /// Waits until fewer than the limit of its requests are running.
    pub async fn turn(self: Arc<Self>) -> Result<Turn, Problem> {
        let full = || {
            let detail = format!(
                "your address has {CLIENT_RUNNING_MAX} requests running and {CLIENT_WAITING_MAX} waiting, which is the \
                 limit; send fewer at once"
            );
            Problem::busy(StatusCode::TOO_MANY_REQUESTS, detail)
        };
        let place = take(&self.requests).ok_or_else(full)?;
        let running = Arc::clone(&self.running).acquire_owned().await.map_err(|_| full())?;
        Ok(Turn { client: self, _permits: Arc::new([place, running]) })
    }

    /// A turn that counts against nothing, for a request that costs nothing and must not wait.
    pub fn free_turn(self: Arc<Self>) -> Turn {
        Turn { client: self, _permits: Arc::new([]) }
    }

    /// A turn at asking the nodes. One may last minutes, so there is no queue for it.
    pub(super) fn online_turn(self: &Arc<Self>) -> Result<Turn, Problem> {
        let full = |status, who: &str, limit: usize| {
            let detail = format!(
                "{who} has {limit} aggregates with `error` under way, which is the limit; try again, or drop `error` \
                 for an answer from the summaries"
            );
            Problem::busy(status, detail)
        };
        let own = take(&self.aggregates).ok_or_else(|| {
            full(StatusCode::TOO_MANY_REQUESTS, "your address", CLIENT_ONLINE_AGGREGATES_MAX)
        })?;
        let shared = take(&self.all_aggregates)
            .ok_or_else(|| full(StatusCode::SERVICE_UNAVAILABLE, "the coordinator", ONLINE_AGGREGATES_MAX))?;
        Ok(Turn { client: Arc::clone(self), _permits: Arc::new([own, shared]) })
    }
}

impl Turn {
    /// A further turn, for an aggregate that asks the nodes.
    pub fn online(&self) -> Result<Self, Problem> {
        self.client.online_turn()
    }
}

pub(super) fn take(permits: &Arc<Semaphore>) -> Option<OwnedSemaphorePermit> {
    Arc::clone(permits).try_acquire_owned().ok()
}
