//! Shipments, and the marks that they lead to.

use serde::{Deserialize, Serialize};

use super::Runs;
use crate::envelope::{Format, FormatError};
use crate::link::digest;
use crate::stream::Name;
use crate::summary::Summary;

/// The first half of a SHA-256.
pub type Hash = [u8; 16];

/// A place in a node's chain.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    /// The number of the shipment that ends there, from 1; 0 before the first.
    pub number: u64,
    /// Its hash, which covers all before it.
    pub hash: Hash,
    /// The events in it and all before it.
    pub events: u64,
}

/// One stream's summary, and the runs of the node that read its events.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Parcel {
    /// Whose it is.
    pub stream: Name,
    /// There is one, unless a budget has made summaries merge, or files and a pipe feed the stream together.
    pub runs: Runs,
    /// The summary.
    pub summary: Summary,
}

/// What a shipment carries.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cargo(pub Vec<Parcel>);

/// Cargo with its place in a node's chain. It never changes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shipment {
    previous: Mark,
    /// Random, so that two copies of a node that saw alike events still fork, and do not pass for repeats.
    salt: [u8; 4],
    /// Apart from the cargo, so that it is known even if that cannot be read.
    events: u64,
    /// Kept as bytes, so that the hash stays the same whichever version reads them.
    cargo: Vec<u8>,
}

/// What can move a coordinator's mark.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Consignment {
    /// The next link of the chain.
    Shipment(Shipment),
    /// Word that the node no longer has the links between two marks.
    Gap([Mark; 2]),
}

impl Cargo {
    /// The events in all its summaries.
    pub fn events(&self) -> u64 {
        self.0.iter().fold(0, |sum, parcel| sum.saturating_add(parcel.summary.events()))
    }
}

impl Shipment {
    pub(super) fn new(previous: Mark, salt: [u8; 4], cargo: &Cargo) -> Self {
        Self { previous, salt, events: cargo.events(), cargo: cargo.to_bytes() }
    }

    /// The mark that it follows.
    pub fn previous(&self) -> Mark {
        self.previous
    }

    /// The mark of a chain that ends with it.
    pub fn mark(&self) -> Mark {
        let hash = digest(&[&self.previous.hash, &self.salt, &self.cargo]);
        Mark {
            number: self.previous.number.saturating_add(1),
            hash: std::array::from_fn(|i| hash[i]),
            events: self.previous.events.saturating_add(self.events),
        }
    }

    /// What it carries.
    pub fn cargo(&self) -> Result<Cargo, FormatError> {
        Cargo::from_bytes(&self.cargo)
    }

    /// The same, as it came.
    pub fn bytes(&self) -> &[u8] {
        &self.cargo
    }
}

impl Consignment {
    /// Whether a coordinator at `mark` may take it.
    pub fn follows(&self, mark: Mark) -> bool {
        match self {
            Self::Shipment(shipment) => shipment.previous == mark,
            Self::Gap([from, to]) => *from == mark && to.number > mark.number,
        }
    }

    /// The coordinator's mark once it has.
    pub fn mark(&self) -> Mark {
        match self {
            Self::Shipment(shipment) => shipment.mark(),
            Self::Gap([_, to]) => *to,
        }
    }

    /// The events that it carries, or passes over.
    pub fn events(&self) -> u64 {
        match self {
            Self::Shipment(shipment) => shipment.events,
            Self::Gap([from, to]) => to.events.saturating_sub(from.events),
        }
    }
}

impl Format for Mark {
    const WHAT: &'static str = "mark";
}

impl Format for Cargo {
    const WHAT: &'static str = "shipment";
}

impl Format for Shipment {
    const WHAT: &'static str = "shipment";
}
