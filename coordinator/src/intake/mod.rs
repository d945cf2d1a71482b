//! Taking shipments from nodes, each exactly once.

mod receipt;
mod session;
mod sightings;

use std::sync::Arc;

use quinn::Endpoint;
use tokio::task::JoinSet;

use crate::hub::Hub;

/// Serves every node that connects, until the endpoint is closed.
pub async fn serve(endpoint: Endpoint, hub: Arc<Hub>) {
    let mut sessions = JoinSet::new();
    while let Some(incoming) = endpoint.accept().await {
        while sessions.try_join_next().is_some() {}
        sessions.spawn(session::run(incoming, Arc::clone(&hub)));
    }
    sessions.shutdown().await;
}
