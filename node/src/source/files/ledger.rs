//! The checkpoints of one stream, and which of them a file continues.

use std::collections::BTreeMap;
use std::path::Path;

use super::checkpoint::{Checkpoint, HEAD_BYTES_MAX, Stamp};
use super::content::Content;
use super::listing::uncompressed;
use crate::source::ReadError;

pub(super) struct Ledger(BTreeMap<i64, Checkpoint>);

impl Ledger {
    pub fn new(checkpoints: Vec<Checkpoint>) -> Self {
        Self(checkpoints.into_iter().map(|checkpoint| (checkpoint.id, checkpoint)).collect())
    }

    pub fn put(&mut self, checkpoint: Checkpoint) {
        self.0.insert(checkpoint.id, checkpoint);
    }

    /// Whether the file at `path` was counted to its end when it looked as it does now.
    pub fn is_finished(&self, path: &Path, stamp: Stamp) -> bool {
        self.0.values().any(|known| known.finished == Some(stamp) && known.path == path.to_string_lossy())
    }

    /// The checkpoint that the file at `path` continues, or `None` if it is new.
    pub fn find(
        &self,
        path: &Path,
        beginning: &[u8],
        content: &mut Content,
    ) -> Result<Option<Checkpoint>, ReadError> {
        let alike = self.0.values().filter(|known| known.has_head(beginning));
        let (here, elsewhere): (Vec<_>, Vec<_>) =
            alike.partition(|known| known.path == path.to_string_lossy());
        for known in here.iter().chain(elsewhere.iter().filter(|known| has_left(known, path))) {
            if known.has_tail(content)? {
                return Ok(Some((*known).clone()));
            }
        }
        // To start again could count rows twice, and to go on could skip some.
        here.first().map_or(Ok(None), |known| Err(ReadError::Rewritten(known.line)))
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
    let are_twins = uncompressed(old).as_deref() == Some(path) || uncompressed(path).as_deref() == Some(old);
    are_twins || !is_there().unwrap_or(false)
}
