//! What one coordinator tells all others.

use quadrat_common::envelope::Format;
use quadrat_common::link::PublicKey;
use quadrat_common::wire::{Draw, Drawn};
use serde::{Deserialize, Serialize};

use super::CoordinatorId;

#[derive(Serialize, Deserialize)]
pub enum ClusterMessage {
    Alive {
        id: CoordinatorId,
    },
    Revoked {
        node: PublicKey,
    },
    /// A question for a node of the coordinator `via`. Its `number` is random.
    Draw {
        number: u64,
        via: CoordinatorId,
        node: PublicKey,
        draw: Box<Draw>,
    },
    /// The answer to a draw; `None` if the node is away.
    Drawn {
        number: u64,
        drawn: Option<Drawn>,
    },
    /// No one waits for the answer to a draw any more.
    Withdrawn {
        number: u64,
    },
}

impl Format for ClusterMessage {
    const WHAT: &'static str = "coordinator's note";
}
