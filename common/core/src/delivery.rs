//! How a shipment counts exactly once. No I/O here: the daemons own disks, sockets and clocks.
//!
//! A node's shipments form a hash chain, and each side keeps a [`Mark`] of how far along it they have come.
//!
//! - The node numbers one shipment, **commits** it, and sends those same bytes until they are acknowledged.
//! - The coordinator stores a shipment only if it [`follows`](Shipment::follows) its mark, and advances the
//!   mark **in the same commit**. Whatever arrives, it answers with its mark.
//! - The node's [`Outbox`] compares that mark with its own.

use serde::{Deserialize, Serialize};

use crate::envelope::{Format, FormatError};
use crate::link::digest;
use crate::stream::Name;
use crate::summary::Summary;

/// The first half of a SHA-256.
pub type Hash = [u8; 16];

/// The newest shipment of a chain that one side knows to be stored.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    /// Its number, from 1; 0 before the first.
    pub number: u64,
    /// Its hash, which covers all before it.
    pub hash: Hash,
}

/// What a shipment carries: summaries, each with its stream.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cargo(pub Vec<(Name, Summary)>);

impl Format for Cargo {
    const WHAT: &'static str = "shipment";
}

impl Cargo {
    /// The events in all its summaries.
    pub fn events(&self) -> u64 {
        self.0.iter().fold(0, |sum, (_, summary)| sum.saturating_add(summary.events()))
    }
}

/// Cargo with its place in a node's chain. It never changes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shipment {
    previous: Mark,
    /// Random, so that two copies of a node that saw alike events still fork, and do not pass for repeats.
    salt: [u8; 4],
    /// Kept as bytes, so that the hash stays the same whichever version reads them.
    cargo: Vec<u8>,
}

impl Shipment {
    /// Whether this is the one shipment that a coordinator at `mark` may store.
    pub fn follows(&self, mark: Mark) -> bool {
        self.previous == mark
    }

    /// The mark of a chain that ends with this shipment.
    pub fn mark(&self) -> Mark {
        let hash = digest(&[&self.previous.hash, &self.salt, &self.cargo]);
        Mark { number: self.previous.number.saturating_add(1), hash: std::array::from_fn(|i| hash[i]) }
    }

    /// What it carries.
    pub fn cargo(&self) -> Result<Cargo, FormatError> {
        Cargo::from_bytes(&self.cargo)
    }

    /// The size of its cargo, in bytes.
    pub fn size(&self) -> u64 {
        self.cargo.len() as u64
    }
}

/// A coordinator's mark that is neither where the node left it nor one shipment on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Divergence {
    /// The coordinator has shipments that this node never made.
    #[error(
        "the coordinator holds a shipment {theirs} from this node's key that this node never made, so its \
         data_dir was copied or restored; nothing more is sent, lest events count twice. Give each device a \
         data_dir and a token of its own"
    )]
    Forked {
        /// The number of the coordinator's mark.
        theirs: u64,
    },
    /// The coordinator has lost shipments that it acknowledged.
    #[error(
        "the coordinator acknowledged {ours} shipments but now holds {theirs}, so it runs on an older copy of \
         its store; nothing more is sent until it runs on the current one"
    )]
    CoordinatorBehind {
        /// The number of the node's mark.
        ours: u64,
        /// The number of the coordinator's.
        theirs: u64,
    },
}

/// A node's end of its chain. Commit it after every change, before anything is sent.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outbox {
    acknowledged: Mark,
    in_flight: Option<Shipment>,
}

impl Format for Outbox {
    const WHAT: &'static str = "outbox";
}

impl Outbox {
    /// The shipment to send, again if need be.
    pub fn in_flight(&self) -> Option<&Shipment> {
        self.in_flight.as_ref()
    }

    /// Unless a shipment is in flight, takes cargo from `take` and gives it the next number. Returns whether
    /// the outbox changed. `salt` should be random.
    pub fn load_with<E>(
        &mut self,
        salt: [u8; 4],
        take: impl FnOnce() -> Result<Cargo, E>,
    ) -> Result<bool, E> {
        if self.in_flight.is_some() {
            return Ok(false);
        }
        let cargo = Some(take()?).filter(|cargo| !cargo.0.is_empty());
        self.in_flight =
            cargo.map(|cargo| Shipment { previous: self.acknowledged, salt, cargo: cargo.to_bytes() });
        Ok(self.in_flight.is_some())
    }

    /// Takes the coordinator's mark, and returns the shipment that it acknowledges, if any.
    pub fn on_mark(&mut self, theirs: Mark) -> Result<Option<Shipment>, Divergence> {
        let delivered = self.in_flight.take_if(|shipment| shipment.mark() == theirs);
        if delivered.is_some() || theirs == self.acknowledged {
            self.acknowledged = theirs;
            Ok(delivered)
        } else if theirs.number < self.acknowledged.number {
            Err(Divergence::CoordinatorBehind { ours: self.acknowledged.number, theirs: theirs.number })
        } else {
            Err(Divergence::Forked { theirs: theirs.number })
        }
    }
}
