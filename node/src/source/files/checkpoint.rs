//! What the spool keeps for the reader of a stream's files.

use std::io;

use quadrat_common::envelope::Format;
use quadrat_common::stream::Name;
use serde::{Deserialize, Serialize};

use super::bookmark::Bookmark;
use super::rotation::Log;

/// Committed together with the summaries of the rows that it covers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    /// A later checkpoint with the same id replaces this one.
    pub id: i64,
    pub stream: Name,
    pub(super) entry: Entry,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Entry {
    File(Box<Bookmark>),
    Log(Log),
}

impl Format for Checkpoint {
    const WHAT: &'static str = "position in a file";
    const VERSION: u8 = 2;
}

/// The checkpoints that are committed.
pub trait Archive: Send + Sync {
    fn checkpoint(&self, id: i64) -> io::Result<Option<Checkpoint>>;
    /// One at a time, since there is one for every file ever read.
    fn for_each_checkpoint(&self, each: &mut dyn FnMut(Checkpoint)) -> io::Result<()>;
    /// Decodes a record that the coordinator has kept for a node, in whichever format that had.
    fn decode(&self, record: &[u8]) -> Option<Checkpoint>;
}

#[cfg(test)]
impl Checkpoint {
    pub fn example() -> Self {
        Self {
            id: 1,
            stream: crate::tests::fixtures::definition().name,
            entry: Entry::Log(Log { path: "a.csv".into(), source: "a".into(), earlier: Vec::new() }),
        }
    }
}
