//! The coordinator's half: what each node says of an object, and whom to believe.

use serde::{Deserialize, Serialize};

use super::{Change, Outlook};
use crate::envelope::Format;
use crate::time::Moment;

/// What one node last said of one object.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    /// The node's [source](crate::link::PublicKey::source).
    pub node: u64,
    /// The time of the object's report that the outlook came from. The node may have had later ones that changed nothing.
    pub time: Moment,
    /// When the outlook starts.
    pub second: i64,
    /// What the node predicts of the object.
    pub outlook: Outlook,
    /// How it compares with other nodes' sightings.
    pub standing: Standing,
}

/// Whether a sighting is contradicted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Standing {
    /// No sighting from a newer report contradicts it.
    Unchallenged,
    /// A sighting from a report of this time contradicts it. Its node is yet to be told, and may know better.
    Challenged(Moment),
    /// Its node has been told, and will speak up when it does know better.
    Overruled,
}

impl Format for Sighting {
    const WHAT: &'static str = "sighting of an object";
}

impl Sighting {
    /// What a `change` in an update of this `second` says.
    pub fn new(node: u64, second: i64, Change { age, outlook }: Change) -> Self {
        let time = Moment::saturating(second.saturating_mul(1_000).saturating_sub(age));
        Self { node, time, second, outlook, standing: Standing::Unchallenged }
    }

    /// The second at which the object is gone, if that is in sight.
    pub fn expires(&self) -> Option<i64> {
        self.outlook.expires().map(|after| self.second + i64::from(after))
    }

    pub(super) fn is_live(&self, now: i64) -> bool {
        !self.outlook.has_expired(now - self.second)
    }

    pub(super) fn signature(&self, now: i64) -> Vec<u16> {
        self.outlook.signature(now - self.second)
    }

    pub(super) fn rank(&self) -> (Moment, u64) {
        (self.time, self.node)
    }
}

/// Challenges those of one object's `sightings` that contradict the newest from the second `now` on, and returns them.
pub fn challenge(sightings: &[Sighting], now: i64) -> Vec<Sighting> {
    let live = || sightings.iter().filter(|sighting| sighting.is_live(now));
    let Some(newest) = live().max_by_key(|sighting| sighting.rank()) else { return Vec::new() };
    let contradicts = |other: &&Sighting| {
        other.standing == Standing::Unchallenged
            && !other.outlook.agrees(now - other.second, &newest.outlook, now - newest.second)
    };
    let challenged =
        |other: &Sighting| Sighting { standing: Standing::Challenged(newest.time), ..other.clone() };
    live().filter(contradicts).map(challenged).collect()
}
