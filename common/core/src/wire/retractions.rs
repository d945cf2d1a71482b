//! Telling a node what has been undone or erased.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::delivery::ImportId;
use crate::stream::Name;
use crate::time::Moment;

/// What has been taken out of one stream since a node last heard of that. Hearing it twice does no harm.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Retractions {
    /// The stream.
    pub stream: Name,
    /// When the latest was made; `None` if the store has none.
    pub until: Option<Moment>,
    /// Whether these are all that the store has, so that the node must forget any others.
    pub are_all: bool,
    /// The imports that are undone, whose files may be read again.
    pub undone: Vec<ImportId>,
    /// For people, of the replacement that the node is delivering: what it has replaced, or why it could not.
    pub accounts: Vec<(ImportId, String)>,
    /// The retained events that the node must delete.
    pub purges: Vec<Purge>,
}

/// Some of a node's retained events of one stream.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Purge {
    /// Their serials.
    pub serials: Range<u64>,
    /// Their times, in milliseconds since 1970. The events of a timeless stream are at 0.
    pub times: Range<i64>,
    /// As [`Scan::filter`](super::Scan::filter).
    pub filter: Vec<(Name, Vec<u64>)>,
}
