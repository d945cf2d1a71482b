//! The checkpoints of one stream, and which of them a file continues.

use std::collections::BTreeMap;
use std::path::Path;

use super::checkpoint::{Checkpoint, HEAD_BYTES_MAX, Stamp};
use super::content::Content;
use super::copies::{are_packed_and_plain, is_named_after};
use crate::source::ReadError;

pub(super) struct Ledger(BTreeMap<i64, Checkpoint>);

impl Ledger {
    pub fn new(checkpoints: Vec<Checkpoint>) -> Self {
        Self(checkpoints.into_iter().map(|checkpoint| (checkpoint.id, checkpoint)).collect())
    }

    pub fn put(&mut self, checkpoint: Checkpoint) {
        self.0.insert(checkpoint.id, checkpoint);
    }

    /// For each path, how the files there looked when they were counted to their ends.
    pub fn finished(&self) -> BTreeMap<String, Vec<Stamp>> {
        let mut finished = BTreeMap::<_, Vec<_>>::new();
        for known in self.0.values() {
            finished.entry(known.path.clone()).or_default().extend(known.finished);
        }
        finished
    }

    /// The checkpoint that the file at `path` continues, or `None` if it is new.
    pub fn find(
        &self,
        path: &Path,
        beginning: &[u8],
        content: &mut Content,
    ) -> Result<Option<Checkpoint>, ReadError> {
        let alike = self.0.values().filter(|known| known.has_head(beginning));
        let is_here = |known: &&Checkpoint| known.path == path.to_string_lossy();
        let (here, elsewhere): (Vec<_>, Vec<_>) = alike.partition(is_here);
        for known in here.iter().chain(elsewhere.iter().filter(|known| has_left(known, path))) {
            if known.has_tail(content)? {
                return Ok(Some((*known).clone()));
            }
            // The original grew, and was read, between being copied and being truncated.
            if is_named_after(path, Path::new(&known.path))
                && let Some(cut_back) = known.cut_back_to(content)?
            {
                return Ok(Some(cut_back));
            }
        }
        // An edit to the header or the first row changes the head, but leaves the tail close to where it was.
        let last_here = self.0.values().filter(is_here).max_by_key(|known| known.updated);
        let edited = match (here.first(), last_here) {
            (Some(known), _) => Some(*known),
            (None, Some(known)) if known.has_tail_nearby(content)? => Some(known),
            _ => None,
        };
        // To start again could count rows twice, and to go on could skip some.
        edited.map_or(Ok(None), |known| Err(ReadError::Rewritten(known.line)))
    }
}

/// Whether the file that `known` describes can now be the one at `path`. While it is still in its old place,
/// a file that looks the same is another one, unless one is the other compressed.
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
