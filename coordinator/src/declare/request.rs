//! Carrying out a change that was asked for over HTTP.

use std::sync::Arc;

use quadrat_api::answer::{Change, Outcome, Rfc3339};
use quadrat_common::time::Moment;
use tokio::task::{spawn, spawn_blocking};
use tracing::{info, warn};

use super::follow::follow;
use super::{Accepted, Edit, Proposal, Refusal, Verdict};
use crate::hub::Hub;
use crate::settings::Merged;
use crate::store::StoreError;

/// Stores the change, and serves it. It goes on if the client hangs up, so that what is stored is also served.
pub async fn carry_out(hub: Arc<Hub>, edit: Edit, allow_loss: bool) -> Result<Change, Refusal> {
    let edit = Arc::new(edit);
    let change = spawn(async move {
        loop {
            if let Some(change) = attempt(&hub, &edit, allow_loss).await? {
                log(&change);
                return Ok(change);
            }
        }
    });
    change.await.map_err(StoreError::new)?
}

/// `None` if another coordinator's change came first.
async fn attempt(hub: &Hub, edit: &Arc<Edit>, allow_loss: bool) -> Result<Option<Change>, Refusal> {
    let turn = hub.turn().await;
    follow(hub, &turn).await?;
    hub.agreement()?;
    let before = hub.catalog();
    let (served, asked) = (Arc::clone(&before.settings), Arc::clone(edit));
    let merge = spawn_blocking(move || {
        let (file, additions) = (Arc::clone(&served.file), asked.applied_to(&served)?);
        Ok::<_, Refusal>(Merged::new(file, additions, Some(&served))?)
    });
    let settings = Arc::new(merge.await.map_err(StoreError::new)??);
    let zones = edit.zones();
    let repairs =
        zones.iter().filter_map(|zone| settings.repairs.get(zone)).flat_map(|it| it.lines()).collect();

    let dropping = if let Edit::DropStream { stream } = &**edit { Some(stream.clone()) } else { None };
    let based_on = Some(before.edition);
    let proposal = Proposal { settings, based_on, allow_loss, defers_to_others: false, dropping };
    let Accepted { catalog, loss, dropped, nodes } =
        match hub.store.write(|store| proposal.commit(store)).await? {
            Verdict::Accepted(accepted) => *accepted,
            Verdict::Overtaken => return Ok(None),
            Verdict::Costly(loss) => return Err(Refusal::Costly(loss)),
            Verdict::Disputed(disagreement) => return Err(disagreement.into()),
        };
    let [deleted, coarsened] = loss.events();
    let (time, events) = (Some(Rfc3339(Moment::now())), dropped + deleted);
    let mut change = Change { time, events, coarsened, repairs, ..edit.describe(&before.settings) };
    if catalog.edition == before.edition {
        change.outcome = Outcome::Unchanged;
    } else {
        hub.serve(&turn, catalog, &nodes);
    }
    Ok(Some(change))
}

fn log(Change { kind, name, stream, outcome, events, coarsened, repairs, .. }: &Change) {
    let of = stream.as_ref().map(|stream| format!(" of stream `{stream}`")).unwrap_or_default();
    info!("over HTTP, {kind} `{name}`{of} is {outcome}; events deleted: {events}, coarsened: {coarsened}");
    repairs.iter().for_each(|repair| warn!("{repair}"));
}
