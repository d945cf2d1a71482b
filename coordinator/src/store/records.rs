//! What a store keeps.

use std::time::Duration;

use quadrat_common::delivery::Mark;
use quadrat_common::envelope::Format;
use quadrat_common::link::{Identity, PublicKey};
use quadrat_common::stream::{Definition, Name};
use quadrat_common::time::Moment;
use quadrat_common::wire::Report;
use serde::{Deserialize, Serialize};

/// A node is overdue once it has missed this many reports, and [`GRACE`] has passed too.
const REPORTS_MISSED: u32 = 3;
const GRACE: Duration = Duration::from_secs(5);

/// What is drawn at random when a store is created.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Seeds {
    pub identity: Identity,
    /// Shared by the sketches of all keyed streams.
    pub sketch_seed: u64,
}

impl Format for Seeds {
    const WHAT: &'static str = "coordinator's key";
}

#[derive(Debug, Clone, PartialEq)]
pub struct StreamRecord {
    pub definition: Definition,
    /// Rises with every summary appended, so a cache knows what it lacks.
    pub version: u64,
    pub events: u64,
    /// The times of the earliest and the latest event.
    pub times: Option<(Moment, Moment)>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct NodeRecord {
    pub key: PublicKey,
    pub name: Name,
    pub enrolled: Moment,
    pub revoked: Option<Moment>,
    pub mark: Mark,
    pub events_delivered: u64,
    pub bytes_shipped: u64,
    pub last_contact: Moment,
    pub streams: Vec<Name>,
    /// How often it has promised to report.
    pub interval: Duration,
    /// Its latest report, with all examples and the newest `complete_until`.
    pub report: Report,
}

impl Format for NodeRecord {
    const WHAT: &'static str = "record of a node";
}

impl NodeRecord {
    /// When the node falls behind unless it reports. It is behind from the start until it first has.
    pub fn due(&self) -> Moment {
        let patience = self.interval.saturating_mul(REPORTS_MISSED).saturating_add(GRACE);
        self.report.complete_until.map_or(Moment::MIN, |complete| complete.plus(patience))
    }

    /// Whether the node reports an input of `stream` that it cannot read.
    pub fn has_fault_in(&self, stream: &Name) -> bool {
        self.report.faults.iter().any(|fault| fault.stream == *stream)
    }
}

/// How up to date a set of nodes is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Freshness {
    pub nodes: u64,
    /// Those past their [`NodeRecord::due`].
    pub behind: u64,
    /// Those with an input that they cannot read.
    pub faulty: u64,
    /// The earliest of their `complete_until`, if there are nodes and each has one.
    pub complete_until: Option<Moment>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TokenRecord {
    /// A public name for the token.
    pub id: String,
    pub secret_hash: [u8; 32],
    pub grant: Grant,
    pub created: Moment,
    pub expires: Option<Moment>,
}

impl Format for TokenRecord {
    const WHAT: &'static str = "record of a token";
}

impl TokenRecord {
    pub fn has_expired(&self, now: Moment) -> bool {
        self.expires.is_some_and(|expires| expires <= now)
    }
}

/// What a token allows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Grant {
    Enrol { uses_left: u32 },
    Read,
}
