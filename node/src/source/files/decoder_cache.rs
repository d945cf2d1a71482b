//! An LRU cache of decoders, so that a growing file is not surveyed again for every new row.

use std::collections::VecDeque;
use std::path::Path;

use quadrat_common::wire::CLAIMS_MAX;

use super::content::SeekIndex;
use super::fingerprint::{PathKey, Stamp};
use crate::decode::Decoder;

/// Enough for the files of one request for claims, and as many others.
const DECODERS_MAX: usize = 2 * CLAIMS_MAX;

/// The least recently used comes first.
#[derive(Default)]
pub(super) struct DecoderCache(VecDeque<(PathKey, Box<CachedDecoder>)>);

pub(super) struct CachedDecoder {
    pub subject: Subject,
    /// The hash of the settings and the stream's needs.
    pub settings: u64,
    pub decoder: Decoder,
    pub seek_index: SeekIndex,
}

/// Which file a decoder is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    Bookmark(i64),
    /// One that has a header and no bookmark, for as long as it does not change.
    New(Stamp),
}

impl DecoderCache {
    pub fn take(&mut self, path: &Path) -> Option<Box<CachedDecoder>> {
        let path = PathKey::of(path);
        self.0.remove(self.0.iter().rposition(|(other, _)| *other == path)?).map(|(_, surveyed)| surveyed)
    }

    pub fn keep(&mut self, path: &Path, surveyed: CachedDecoder) {
        if self.0.len() >= DECODERS_MAX {
            self.0.pop_front();
        }
        self.0.push_back((PathKey::of(path), Box::new(surveyed)));
    }
}
