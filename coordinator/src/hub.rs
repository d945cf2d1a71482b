//! What intake, compaction and the HTTP side share.

use std::sync::{Arc, PoisonError, RwLock};

use quadrat_common::link::{Contact, Secret};
use quadrat_common::time::Moment;

use crate::catalog::Catalog;
use crate::fleet::Sessions;
use crate::history::{AgeingClock, Backlog};
use crate::merge::Sums;
use crate::query::Censuses;
use crate::store::StorePool;

pub struct Hub {
    /// Replaced by a reload, within the transaction that declares the new one.
    pub catalog: RwLock<Arc<Catalog>>,
    pub store: StorePool,
    pub sessions: Sessions,
    pub sums: Sums,
    pub censuses: Censuses,
    pub clock: AgeingClock,
    pub backlog: Backlog,
    /// What enrolment tokens tell a node.
    pub contact: Contact,
    /// Allows every change.
    pub admin_secret: Secret,
    pub started: Moment,
}

impl Hub {
    pub fn catalog(&self) -> Arc<Catalog> {
        Arc::clone(&self.catalog.read().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn set_catalog(&self, catalog: Arc<Catalog>) {
        *self.catalog.write().unwrap_or_else(PoisonError::into_inner) = catalog;
    }
}
