//! Taking on what another coordinator has declared, or noticing that its file differs.

use std::sync::Arc;
use std::time::Instant;

use tracing::{error, info};

use crate::catalog::Catalog;
use crate::cluster::HEARTBEAT;
use crate::hub::{Hub, Turn};
use crate::store::{Result, StoreError};

/// The catalog, with every change that any coordinator had committed when this was called.
pub async fn current_catalog(hub: &Hub) -> Arc<Catalog> {
    if hub.cluster.is_shared() {
        // All who wait for one look at the store share the next.
        let asked = Instant::now();
        let mut looked = hub.looked_at_store.lock().await;
        if looked.is_none_or(|began| began <= asked) {
            let began = Instant::now();
            // A store that is away says so to whoever needs it.
            let _ = look(hub).await;
            *looked = Some(began);
        }
    }
    hub.catalog()
}

/// Keeps a coordinator up to date that no one asks anything. Never ends.
pub async fn watch_store(hub: Arc<Hub>) {
    loop {
        tokio::time::sleep(HEARTBEAT).await;
        current_catalog(&hub).await;
    }
}

async fn look(hub: &Hub) -> Result<()> {
    if hub.store.edition().await? == hub.known_edition() {
        return Ok(());
    }
    follow(hub, &hub.turn().await).await
}

/// Serves what the store declares if that is this coordinator's file with the store's additions, and else nothing.
pub(super) async fn follow(hub: &Hub, turn: &Turn<'_>) -> Result<()> {
    let (before, known) = (hub.catalog(), hub.known_edition());
    let found = hub.store.read(move |store| {
        if store.edition()? == known {
            return Ok(None);
        }
        Ok::<_, StoreError>(Some((before.brought_up_to(store)?, store.nodes()?)))
    });
    match found.await? {
        None => {}
        Some((Ok(catalog), nodes)) => {
            match hub.agreement() {
                Ok(()) => info!("took on another coordinator's change of the streams, zones or joins"),
                Err(_) => info!("serving again: the store has this coordinator's streams and joins"),
            }
            hub.serve(turn, catalog, &nodes);
        }
        Some((Err(disagreement), _)) => {
            error!("serving nothing for now: {disagreement}");
            hub.disagreement.send_replace(Some(disagreement));
            hub.cluster.sessions.hang_up_all("its settings are out of date");
        }
    }
    Ok(())
}
