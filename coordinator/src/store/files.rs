//! What a store keeps of the files that each node has counted into each stream, or is about to.

use std::ops::RangeInclusive;

use quadrat_common::link::{PublicKey, short_digest};
use quadrat_common::stream::Name;
use quadrat_common::wire::{FileKey, Opening};

/// A node's position in a file, or its claim to one.
#[derive(Debug, Clone, PartialEq)]
pub struct FileRecord {
    pub node: PublicKey,
    /// The position's id, or else the label's [`claim_id`](FileLabel::claim_id).
    pub id: i64,
    pub label: FileLabel,
    pub claim: Option<Opening>,
}

/// A [`FileKey`] as bytes that sort by stream, then by head, and then by prefix hash.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileLabel(pub Vec<u8>);

impl From<&FileKey> for FileLabel {
    fn from(FileKey { stream, head, prefix_hash }: &FileKey) -> Self {
        Self([stream.as_str().as_bytes(), &[0], &head.to_be_bytes(), &prefix_hash.to_be_bytes()].concat())
    }
}

impl FileLabel {
    pub fn claim_id(&self) -> i64 {
        i64::from_le_bytes(short_digest(&[&self.0]))
    }

    /// The labels of all of a stream's files.
    pub(super) fn of_stream(stream: &Name) -> RangeInclusive<Vec<u8>> {
        let ending_in = |byte| [stream.as_str().as_bytes(), &[byte]].concat();
        ending_in(0)..=ending_in(1)
    }

    /// The labels of the same stream and head, with any prefix hash.
    pub(super) fn with_any_prefix_hash(&self) -> RangeInclusive<Vec<u8>> {
        let head = &self.0[..self.0.len().saturating_sub(size_of::<u32>())];
        head.to_vec()..=[head, &u32::MAX.to_be_bytes()].concat()
    }
}
