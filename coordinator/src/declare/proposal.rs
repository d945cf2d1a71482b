//! Making other streams and joins the store's, in one transaction.

use std::sync::Arc;

use quadrat_common::link::Identity;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;

use crate::catalog::{Catalog, Disagreement, Loss, stored_events};
use crate::retract;
use crate::settings::Merged;
use crate::store::{NodeRecord, Result, Seeds, Transaction};

/// Settings that were read outside the transaction, since repairing zones would hold up all deliveries.
pub struct Proposal {
    pub settings: Arc<Merged>,
    /// The store's edition when its additions were read.
    pub based_on: Option<u64>,
    pub allow_loss: bool,
    /// Whether it is refused while a running coordinator serves other settings.
    pub defers_to_others: bool,
    /// A stream to delete with its events, which is all that the settings change.
    pub dropping: Option<Name>,
}

pub enum Verdict {
    Accepted(Box<Accepted>),
    /// The store has changed meanwhile, so the settings must be read again.
    Overtaken,
    Costly(Loss),
    Disputed(Disagreement),
}

pub struct Accepted {
    pub catalog: Catalog,
    /// What was allowed.
    pub loss: Loss,
    /// The events of the stream that was dropped.
    pub dropped: u64,
    pub nodes: Vec<NodeRecord>,
}

impl Proposal {
    pub fn commit(self, store: &mut dyn Transaction) -> Result<Verdict> {
        if store.edition()? != self.based_on {
            return Ok(Verdict::Overtaken);
        }
        let dropped = self.dropping.map_or(Ok(0), |stream| drop_stream(store, &stream))?;
        let catalog = Catalog::new(Arc::clone(&self.settings), seeds(store)?, store)?;
        if self.defers_to_others
            && let Some(disagreement) = catalog.disagreement(store)?
            && let Some(edition) = self.based_on
            && store.is_served(edition)?
        {
            return Ok(Verdict::Disputed(disagreement));
        }
        let loss = Loss::of(&self.settings, store)?;
        if !loss.is_allowed(self.allow_loss) {
            return Ok(Verdict::Costly(loss));
        }
        for stored in store.definitions()?.iter().filter(|it| !catalog.streams.contains_key(&it.name)) {
            drop_stream(store, &stored.name)?;
        }
        catalog.declare(store)?;
        Ok(Verdict::Accepted(Box::new(Accepted { catalog, loss, dropped, nodes: store.nodes()? })))
    }
}

/// Deletes a stored stream with its events, and returns how many there were.
pub fn drop_stream(store: &mut dyn Transaction, stream: &Name) -> Result<u64> {
    let events = stored_events(store, stream)?;
    retract::forget_stream(store, stream, Moment::now())?;
    store.drop_stream(stream).map(|()| events)
}

/// Those of the store, which a new one is given.
fn seeds(store: &mut dyn Transaction) -> Result<Seeds> {
    if let Some(seeds) = store.seeds()? {
        return Ok(seeds);
    }
    let seeds = Seeds { identity: Identity::generate(), sketch_seed: rand::random() };
    store.put_seeds(&seeds).map(|()| seeds)
}
