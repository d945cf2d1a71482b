//! What intake, compaction and the HTTP side share.

use quadrat_common::link::{Contact, Secret};
use quadrat_common::time::Moment;

use crate::catalog::Catalog;
use crate::fleet::Sessions;
use crate::history::{AgeingClock, Backlog};
use crate::merge::Sums;
use crate::query::Censuses;
use crate::store::StorePool;

pub struct Hub {
    pub catalog: Catalog,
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
