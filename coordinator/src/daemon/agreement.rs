//! Noticing that another coordinator has changed the streams or joins.

use std::sync::Arc;

use tracing::{error, info};

use crate::cluster::HEARTBEAT;
use crate::hub::Hub;
use crate::store::Result;

/// Keeps the hub's `disagreement` up to date. Never ends.
pub async fn watch_agreement(hub: Arc<Hub>) {
    loop {
        tokio::time::sleep(HEARTBEAT).await;
        // A store that is away says so to whoever needs it.
        let _ = compare(&hub).await;
    }
}

async fn compare(hub: &Arc<Hub>) -> Result<()> {
    let agrees = hub.store.read(|store| store.edition()).await? == Some(hub.catalog().edition);
    if agrees == hub.agreement().is_ok() {
        return Ok(());
    }
    // Again in a transaction, which this coordinator's own reload cannot overlap.
    let shared = Arc::clone(hub);
    let compare = hub.store.write(move |store| {
        let disagreement = shared.catalog().disagreement(store)?;
        shared.disagreement.send_replace(disagreement);
        Ok(())
    });
    compare.await?;
    match hub.agreement() {
        Ok(()) if agrees => info!("serving again: the store has this coordinator's streams and joins"),
        Ok(()) => {}
        Err(disagreement) => {
            error!("serving nothing for now: {disagreement}");
            hub.cluster.sessions.hang_up_all("its settings are out of date");
        }
    }
    Ok(())
}
