//! What intake, compaction and the HTTP side share.

use std::sync::{Arc, PoisonError, RwLock};

use quadrat_common::daemon::access::Password;
use quadrat_common::link::{Address, Contact};
use quadrat_common::time::Moment;
use tokio::sync::watch;

use crate::catalog::{Catalog, Disagreement};
use crate::cluster::Cluster;
use crate::history::{AgeingClock, Backlog};
use crate::merge::SumCache;
use crate::query::Censuses;
use crate::retract::Journal;
use crate::store::StorePool;

pub struct Hub {
    /// Replaced by a reload, within the transaction that declares the new one.
    pub catalog: RwLock<Arc<Catalog>>,
    /// The edition of the catalog, once that is committed.
    pub edition: watch::Sender<u64>,
    /// Set while the store has other streams or joins than the catalog.
    pub disagreement: watch::Sender<Option<Disagreement>>,
    pub store: StorePool,
    pub cluster: Arc<Cluster>,
    pub sum_cache: SumCache,
    pub censuses: Censuses,
    pub clock: AgeingClock,
    pub backlog: Backlog,
    pub journal: Journal,
    /// What enrolment tokens tell a node.
    pub contact: Contact,
    /// What every welcome tells a node: `advertise`, if the store is shared.
    pub shared_addresses: Vec<Address>,
    /// Allows every change.
    pub admin_secret: Password,
    pub started: Moment,
}

impl Hub {
    pub fn catalog(&self) -> Arc<Catalog> {
        Arc::clone(&self.catalog.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// Fails while the store has other streams or joins, when the coordinator must not serve.
    pub fn agreement(&self) -> Result<(), Disagreement> {
        self.disagreement.borrow().clone().map_or(Ok(()), Err)
    }

    pub fn set_catalog(&self, catalog: Arc<Catalog>) {
        *self.catalog.write().unwrap_or_else(PoisonError::into_inner) = catalog;
        self.sum_cache.clear();
    }
}
