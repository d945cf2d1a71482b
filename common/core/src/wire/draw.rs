//! Asking a node about the events that it retains. The coordinator opens a stream for each question.

use std::ops::Range;

use quadrat_summaries::Region;
use quadrat_summaries::readings::Evidence;
use serde::{Deserialize, Serialize};

use super::{Reply, Retractions, Scan, Scanned};
use crate::envelope::Format;
use crate::stream::Name;
use crate::summary::{Definition, Outline};
use crate::time::Moment;

/// The largest [`Draw`].
pub const DRAW_BYTES_MAX: usize = 2 << 20;

/// A question about a stream's retained events.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Draw {
    /// The stream whose events are asked about.
    pub stream: Name,
    /// Its [lineage](Definition::lineage).
    pub lineage: u32,
    /// Only events with these serials count, since the coordinator's answer knows of no others.
    pub serials: Range<u64>,
    /// What the node may have yet to hear of, and must not count.
    pub retractions: Option<Retractions>,
    /// What is asked of them.
    pub wanted: Wanted,
}

/// What a [`Draw`] asks for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Wanted {
    /// Evidence from some of the readings.
    Sample(SampleRequest),
    /// Figures from all the events.
    Scan(Scan),
}

/// A node's answer to a [`Draw`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Drawn {
    /// The answer to a request for a sample.
    Sample(Box<Strata>),
    /// The answer to a scan.
    Scan(Scanned),
}

/// A request to sample one value's readings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SampleRequest {
    /// The value's [id](crate::summary::ValueRecipe::id).
    pub value: u32,
    /// The first moment and the last of the events to [weigh](Stratum::weight); `None` in a timeless stream. They
    /// are of whole stored steps, whose weight the coordinator knows.
    pub weighed: Option<(Moment, Moment)>,
    /// Which of those events are asked about, in milliseconds since 1970.
    pub times: Range<i64>,
    /// The area that is asked about.
    pub place: Place,
    /// To look at one event in so many, or more. At 1, the answer is exact.
    pub one_in: u32,
}

/// An area that a [`Draw`] is about.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Place {
    /// A box or polygons.
    Outline(Outline),
    /// The zone of this serial, whose outline the node has.
    Zone(u32),
}

impl Place {
    /// `None` if it is unsound, or no zone of the stream.
    pub fn region(&self, definition: &Definition) -> Option<Region> {
        match self {
            Self::Outline(outline) => outline.clone().try_into().ok(),
            Self::Zone(serial) => definition.zones()?.region(*serial).cloned(),
        }
    }
}

/// A node's answer to a [`SampleRequest`]. It is as small for a million readings as for one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Strata {
    /// The serials that it speaks for, in order. Shipped samples must stand in for the others.
    pub held: Vec<Range<u64>>,
    /// What was found among the events, and among the deletions.
    pub layers: [Stratum; 2],
}

/// What a node found among the events that it holds, or among the deletions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Stratum {
    /// The weight of all those in the [weighed](SampleRequest::weighed) time, anywhere.
    pub weight: u64,
    /// The weight of those that it looked at and found in the place, with a reading or without.
    pub found: u64,
    /// The most that one which it passed over would have stood for; 0 if it passed over none.
    pub threshold: u64,
    /// What their readings say.
    #[serde(with = "encoded")]
    pub evidence: Evidence,
}

impl Stratum {
    /// Adds what was found among other events.
    pub fn merge(&mut self, other: &Self) {
        self.weight = self.weight.saturating_add(other.weight);
        self.found = self.found.saturating_add(other.found);
        self.threshold = self.threshold.max(other.threshold);
        self.evidence.merge(&other.evidence);
    }
}

impl Format for Draw {
    const WHAT: &'static str = "request for retained events";
}

impl Format for Reply<Drawn> {
    const WHAT: &'static str = "node's retained events";
}

mod encoded {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use super::Evidence;

    pub fn serialize<S: Serializer>(evidence: &Evidence, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&evidence.encode())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Evidence, D::Error> {
        Evidence::decode(&Vec::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
