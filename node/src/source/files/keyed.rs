//! What a bookmark knows of its rows' keys under `unique`.

use quadrat_common::summary::Definition;
use serde::{Deserialize, Serialize};

use super::bookmark::Bookmark;
use super::checkpoint::{Checkpoint, Entry};
use crate::decode::Options;

/// The keys of all counted rows have been taken.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Keyed {
    pub scope: KeyScope,
    /// None of them has an earlier position in the log. `None` if a recovery or damage may have cost some.
    pub from: Option<u64>,
}

/// Stands for the columns of `unique`, and for the stream since it last started afresh.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct KeyScope(u32);

impl KeyScope {
    /// `None` without `unique`.
    pub fn of(options: &Options, definition: &Definition) -> Option<Self> {
        options.unique.hash().map(|names| Self(names as u32 ^ definition.lineage))
    }
}

impl Bookmark {
    /// The scope in which its rows' keys were taken, and not lost other than by age.
    pub fn key_scope(&self) -> Option<KeyScope> {
        self.keyed.filter(|keyed| keyed.from.is_some()).map(|keyed| keyed.scope)
    }
}

impl Checkpoint {
    /// Has the keys of its counted rows read from the file again.
    pub fn lose_keys(&mut self) {
        if let Entry::File(bookmark) = &mut self.entry {
            bookmark.keyed.iter_mut().for_each(|keyed| keyed.from = None);
        }
    }
}
