//! The checkpoints of one stream, and which of them a file continues.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::checkpoint::{Checkpoint, Fingerprint, HEAD_BYTES_MAX, Stamp};
use super::content::Content;
use super::copies::{are_packed_and_plain, may_be_copy_of};
use crate::source::ReadError;

#[derive(Default)]
pub(super) struct Ledger {
    checkpoints: BTreeMap<i64, Checkpoint>,
    /// The ids of the checkpoints that have, or once had, each path and each head.
    by_path: BTreeMap<String, BTreeSet<i64>>,
    by_head: BTreeMap<Fingerprint, BTreeSet<i64>>,
    head_lengths: BTreeSet<u32>,
}

impl Ledger {
    pub fn new(checkpoints: Vec<Checkpoint>) -> Self {
        let mut ledger = Self::default();
        checkpoints.into_iter().for_each(|checkpoint| ledger.put(checkpoint));
        ledger
    }

    pub fn put(&mut self, checkpoint: Checkpoint) {
        self.by_path.entry(checkpoint.path.clone()).or_default().insert(checkpoint.id);
        self.by_head.entry(checkpoint.head).or_default().insert(checkpoint.id);
        self.head_lengths.insert(checkpoint.head.length);
        self.checkpoints.insert(checkpoint.id, checkpoint);
    }

    /// Whether the file at `path` was counted to its end when it looked as it does now.
    pub fn is_finished(&self, path: &Path, stamp: Stamp) -> bool {
        self.last_seen_at(path).any(|known| known.finished == Some(stamp))
    }

    /// The checkpoint that the file at `path` continues, or `None` if it is new.
    pub fn find(
        &self,
        path: &Path,
        beginning: &[u8],
        content: &mut Content,
    ) -> Result<Option<Checkpoint>, ReadError> {
        let heads: BTreeSet<_> =
            self.head_lengths.iter().map(|&length| Fingerprint::of_first(beginning, length)).collect();
        let mut alike: Vec<_> = heads.iter().flat_map(|head| self.with_ids(self.by_head.get(head))).collect();
        let is_here = |known: &Checkpoint| Path::new(&known.path) == path;
        alike.sort_by_key(|known| Reverse((known.position().offset, is_here(known))));
        for known in &alike {
            if !known.has_tail(content)? {
                continue;
            }
            if is_here(known) || has_left(known, path) {
                return Ok(Some((*known).clone()));
            }
            // A copy goes on from where its original is, and the original keeps its own place.
            if known.is_varied {
                return Ok(Some(known.for_a_copy()));
            }
        }
        let (here, elsewhere): (Vec<_>, Vec<_>) = alike.into_iter().partition(|known| is_here(known));

        // In each case below, to start again could count rows twice, and to go on could skip some.
        if let Some(known) = here.first() {
            return Err(ReadError::Rewritten(known.line));
        }
        for known in elsewhere {
            if may_be_copy_of(path, Path::new(&known.path)) && known.is_past_end_of(content)? {
                return Err(ReadError::Partial(known.path.clone()));
            }
        }
        match self.last_seen_at(path).max_by_key(|known| known.updated) {
            Some(known) if known.is_edited_into(beginning, content)? => Err(ReadError::Rewritten(known.line)),
            _ => Ok(None),
        }
    }

    fn last_seen_at(&self, path: &Path) -> impl Iterator<Item = &Checkpoint> {
        self.with_ids(self.by_path.get(&*path.to_string_lossy()))
            .filter(move |known| Path::new(&known.path) == path)
    }

    fn with_ids<'a>(&'a self, ids: Option<&'a BTreeSet<i64>>) -> impl Iterator<Item = &'a Checkpoint> {
        ids.into_iter().flatten().filter_map(|id| self.checkpoints.get(id))
    }
}

/// Whether the file that `known` describes can now be the one at `path`. While it is still in its old place,
/// a file that looks the same is a copy or another one, unless one is the other compressed.
fn has_left(known: &Checkpoint, path: &Path) -> bool {
    let old = Path::new(&known.path);
    let is_there = || {
        let mut content = Content::open(old)?;
        Ok::<_, std::io::Error>(
            known.has_head(&content.bytes(0, HEAD_BYTES_MAX)?) && known.has_tail(&mut content)?,
        )
    };
    are_packed_and_plain(old, path) || !is_there().unwrap_or(false)
}
