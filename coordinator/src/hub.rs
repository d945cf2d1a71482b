//! What intake, compaction and the HTTP side share.

use std::sync::{Arc, PoisonError, RwLock};
use std::time::Instant;

use quadrat_common::daemon::access::Password;
use quadrat_common::link::{Address, Contact};
use quadrat_common::time::Moment;
use tokio::sync::{Mutex, MutexGuard, watch};

use crate::catalog::{Catalog, Disagreement};
use crate::cluster::Cluster;
use crate::history::{AgeingClock, Backlog};
use crate::merge::SumCache;
use crate::query::Censuses;
use crate::retract::Journal;
use crate::store::{NodeRecord, StorePool};

/// The right to replace the catalog.
pub type Turn<'a> = MutexGuard<'a, ()>;

pub struct Hub {
    /// Replaced once a change is committed, so a transaction that goes by it must check its edition.
    pub catalog: RwLock<Arc<Catalog>>,
    pub changing: Mutex<()>,
    /// When the last finished look at the store's edition began.
    pub looked_at_store: Mutex<Option<Instant>>,
    /// The edition of the catalog.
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

    /// The store's edition, as it was last taken on or disagreed with.
    pub fn known_edition(&self) -> Option<u64> {
        self.disagreement.borrow().as_ref().map_or_else(|| Some(*self.edition.borrow()), |it| it.edition)
    }

    pub async fn turn(&self) -> Turn<'_> {
        self.changing.lock().await
    }

    /// Serves a catalog that the store declares, and hangs up on those of `nodes` whose streams it changes.
    pub fn serve(&self, _: &Turn<'_>, catalog: Catalog, nodes: &[NodeRecord]) {
        let (before, now) = (self.catalog(), Arc::new(catalog));
        *self.catalog.write().unwrap_or_else(PoisonError::into_inner) = Arc::clone(&now);
        self.sum_cache.clear();
        self.edition.send_if_modified(|edition| std::mem::replace(edition, now.edition) != now.edition);
        self.disagreement.send_replace(None);
        // A node learns of definitions when it connects.
        for node in nodes.iter().filter(|node| !now.agrees_with(&before, &node.streams)) {
            self.cluster.sessions.hang_up(node.key, "its streams have changed");
        }
    }
}
