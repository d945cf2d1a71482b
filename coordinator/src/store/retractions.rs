//! What a store keeps of imports, and of all that has been taken out of a stream.

use std::ops::Range;

use quadrat_common::delivery::ImportId;
use quadrat_common::envelope::Format;
use quadrat_common::link::PublicKey;
use quadrat_common::stream::Name;
use quadrat_common::summary::Erasure;
use quadrat_common::time::Moment;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ImportRecord {
    pub id: ImportId,
    pub stream: Name,
    pub node: PublicKey,
    pub node_name: Name,
    /// The first of its files, and how many there are.
    pub paths: Vec<String>,
    pub files: u32,
    /// Those of its events, at its node. They have no end until it has.
    pub serials: Range<u64>,
    /// The rows that were stored, and the times of the first and the last.
    pub events: u64,
    pub times: Option<(Moment, Moment)>,
    /// When the first of it arrived, and when the latest.
    pub started: Moment,
    pub heard: Moment,
    pub is_finished: bool,
    pub standing: Standing,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Standing {
    /// It can be undone.
    Apart,
    /// Its entries are being added to the others.
    Joining,
    /// It has none left. Its record stays, since its files' bookmarks name it, and more of it may come.
    Joined,
}

/// One act of taking events out of a stream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Retraction {
    pub stream: Name,
    /// Later than that of any earlier one in the stream.
    pub at: Moment,
    /// The rows that it deleted from the store.
    pub events: u64,
    pub act: Act,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Act {
    Undo(Box<ImportRecord>, Cause),
    Erase(Erasure),
}

/// Why an import was undone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Cause {
    Asked,
    ReplacedBy(ImportId),
    /// It was a replacement, and could not take effect for this reason.
    Abandoned(String),
    /// Its stream was.
    Dropped,
}

impl ImportRecord {
    pub fn is_apart(&self) -> bool {
        self.standing == Standing::Apart
    }

    pub fn has_ended(&self) -> bool {
        self.serials.end < u64::MAX
    }

    /// Whether its events are in no answer yet.
    pub fn is_held(&self) -> bool {
        self.id.is_replacement() && !self.is_finished
    }
}

impl Retraction {
    pub fn import(&self) -> Option<ImportId> {
        if let Act::Undo(import, _) = &self.act { Some(import.id) } else { None }
    }
}

impl Format for ImportRecord {
    const WHAT: &'static str = "record of an import";
}

impl Format for Retraction {
    const WHAT: &'static str = "record of a retraction";
}
