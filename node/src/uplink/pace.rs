//! Holding a node to its `uplink` budget, by the monotonic clock and through restarts.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use quadrat_common::envelope::Format;
use quadrat_common::link::{Allowance, Budget, CONTACT_BYTES, Meter, Savings};
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};

use crate::spool::{Spool, SpoolError};

const RECORD: &str = "savings";

/// Clones share their allowance.
#[derive(Clone)]
pub struct Pace {
    pub meter: Meter,
    /// `None` without a budget.
    account: Option<Arc<Mutex<Account>>>,
}

struct Account {
    allowance: Allowance,
    /// The moment and the meter's reading up to which it is reckoned.
    at: Instant,
    metered: u64,
}

/// By the wall clock. A wrong one earns a restarted node no more than it can save anyway.
#[derive(Serialize, Deserialize)]
struct Saved(Savings, Moment);

impl Format for Saved {
    const WHAT: &'static str = "uplink's savings";
}

impl Pace {
    pub fn new(budget: Option<Budget>, flush: Duration, spool: &Spool) -> Result<Self, SpoolError> {
        let saved: Option<Saved> = spool.recall(RECORD)?;
        let account = budget.map(|budget| {
            let mut allowance = Allowance::new(budget, flush, saved.as_ref().map(|it| it.0));
            allowance.pass(saved.map_or(Duration::ZERO, |Saved(_, then)| Moment::now().since(then)));
            Arc::new(Mutex::new(Account { allowance, at: Instant::now(), metered: 0 }))
        });
        Ok(Self { meter: Meter::default(), account })
    }

    /// Asks or changes the allowance, brought up to date. `None` without a budget.
    pub fn with<T>(&self, work: impl FnOnce(&mut Allowance) -> T) -> Option<T> {
        let mut account = self.account.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner);
        let (at, metered) = (Instant::now(), self.meter.bytes());
        let (passed, spent) = (at - account.at, metered - account.metered);
        account.allowance.pass(passed);
        account.allowance.spend(spent.cast_signed());
        (account.at, account.metered) = (at, metered);
        Some(work(&mut account.allowance))
    }

    /// With `is_calling`, a connection is saved as paid for, lest a node that keeps crashing call for free.
    pub fn save(&self, spool: &Spool, is_calling: bool) -> Result<(), SpoolError> {
        let saved = self.with(|&mut mut allowance| {
            allowance.spend(if is_calling { CONTACT_BYTES.cast_signed() } else { 0 });
            Saved(allowance.savings(), Moment::now())
        });
        saved.map_or(Ok(()), |saved| spool.remember(RECORD, &saved))
    }
}
