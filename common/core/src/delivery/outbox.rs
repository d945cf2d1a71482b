//! A node's end of its chain.

use serde::{Deserialize, Serialize};

use super::{ChainLink, Mark, Payload, Shipment};
use crate::envelope::Format;

/// The coordinator has a shipment from this node's key that this node never made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "the coordinator has shipments from this node's key that this node never made, so its data_dir was copied or \
     restored. It holds its events, lest any count twice. Stop it, and run it once with `--recover restored` if it is \
     the same device, or with `--recover copied` if it is another"
)]
pub struct Forked;

/// How far a node's chain goes. Commit it after every change, with the shipment, before anything is sent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outbox {
    head: Mark,
    /// The furthest that the coordinator has ever been.
    acknowledged: Mark,
    /// The events of the mark at which the coordinator was last told positions.
    told_at: u64,
}

impl Format for Outbox {
    const WHAT: &'static str = "outbox";
}

impl Outbox {
    /// An outbox that continues a chain from `mark`.
    pub fn at(mark: Mark) -> Self {
        Self { head: mark, acknowledged: mark, told_at: mark.events }
    }

    /// Where the chain ends.
    pub fn head(&self) -> Mark {
        self.head
    }

    /// Shipments up to here need only be kept in case the coordinator is restored.
    pub fn acknowledged(&self) -> Mark {
        self.acknowledged
    }

    /// Takes the coordinator's mark. `ours` is the chain's mark of the same number, if the node still knows it.
    pub fn on_mark(&mut self, theirs: Mark, ours: Option<Mark>) -> Result<(), Forked> {
        let ours =
            [self.head, self.acknowledged].into_iter().chain(ours).find(|ours| ours.number == theirs.number);
        if theirs.number > self.head.number || ours.is_some_and(|ours| ours != theirs) {
            return Err(Forked);
        }
        if theirs.number > self.acknowledged.number {
            self.acknowledged = theirs;
        }
        Ok(())
    }

    /// Notes that the coordinator, at `theirs`, has been told the positions that it lacked.
    pub fn on_told(&mut self, theirs: Mark) {
        self.told_at = theirs.events;
    }

    /// Whether a restore has cost the coordinator positions, given the events up to which it says that it has them.
    pub fn must_retell(&self, settled: u64) -> bool {
        settled < self.told_at
    }

    /// What a coordinator at `theirs` still lacks of the chain. `kept` is the oldest later shipment that the node has.
    pub fn owed(&self, theirs: Mark, kept: Option<Shipment>) -> Option<ChainLink> {
        match kept {
            _ if theirs == self.head => None,
            Some(next) if next.previous() == theirs => Some(ChainLink::Shipment(next)),
            Some(later) => Some(ChainLink::Gap([theirs, later.previous()])),
            None => Some(ChainLink::Gap([theirs, self.head])),
        }
    }

    /// Gives `payload` the next number, which only a node that owes nothing may. `salt` should be random.
    pub fn load(&mut self, salt: [u8; 4], payload: &Payload) -> Shipment {
        let shipment = Shipment::new(self.head, salt, payload);
        self.head = shipment.mark();
        shipment
    }
}
