//! Asking a node about the readings that it retains. The coordinator opens a stream for each question.

use std::ops::Range;

use quadrat_summaries::readings::Evidence;
use serde::{Deserialize, Serialize};

use super::Reply;
use crate::envelope::Format;
use crate::stream::Name;
use crate::time::Moment;

/// The largest [`Draw`] or [`Drawn`].
pub const DRAW_BYTES_MAX: usize = 64 << 10;

/// A request to sample one value's readings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Draw {
    /// The stream whose readings are asked for.
    pub stream: Name,
    /// The [lineage](crate::summary::SampleRecipe::lineage) of its sample.
    pub lineage: u32,
    /// The value's [id](crate::summary::ValueRecipe::id).
    pub value: u32,
    /// Only events with these serials count, since the coordinator's answer knows of no others.
    pub serials: Range<u64>,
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

/// Where a [`Draw`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Place {
    /// West, south, east and north, in degrees.
    Box([f64; 4]),
    /// The zone of this serial, whose outline the node has.
    Zone(u32),
}

/// A node's answer to a [`Draw`]. It is as small for a million readings as for one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Drawn {
    /// The serials that it speaks for, in order. Shipped samples must stand in for the others.
    pub held: Vec<Range<u64>>,
    /// What was found among the events, and among the deletions.
    pub layers: [Stratum; 2],
}

/// What a node found among the events that it holds, or among the deletions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Stratum {
    /// The weight of all those in the [weighed](Draw::weighed) time, anywhere.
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
    const WHAT: &'static str = "request for samples";
}

impl Format for Reply<Drawn> {
    const WHAT: &'static str = "node's samples";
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
