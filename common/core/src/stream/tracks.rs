//! What makes a stream of points one of moving objects.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

/// The settings of a stream of tracks.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tracks {
    /// An object that is silent for this long is gone.
    pub expire: Duration,
    /// The questions that have exact answers. Nodes name them by their place in this list.
    pub pivots: Vec<Pivot>,
}

/// "How many objects will be in this zone so much later?"
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pivot {
    /// The zone's serial.
    pub zone: u32,
    /// In seconds.
    pub ahead: u32,
}

/// What an object is called between nodes and coordinator.
///
/// An id that is a plain number, such as an MMSI, stays itself and takes few bytes. Any other is hashed to 48 bits,
/// in which two among 100,000 objects collide with a chance of 1 in 50,000.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ObjectId(pub u64);

impl ObjectId {
    /// Every id is below this.
    pub const LIMIT: u64 = 1 << 49;
    const HASHED: u64 = 1 << 48;

    /// Leading zeros count for nothing in a number, since receivers differ in whether they write them.
    pub fn new(id: &str) -> Self {
        let number = id.parse().ok().filter(|&number| number < Self::HASHED && !id.starts_with('+'));
        Self(number.unwrap_or_else(|| Self::HASHED | xxh3_64(id.as_bytes()) >> 16))
    }
}
