//! Short stand-ins for bytes, paths and the state of a file.

use std::fs::Metadata;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    pub length: u32,
    pub hash: u64,
}

impl Fingerprint {
    pub fn of(bytes: &[u8]) -> Self {
        Self { length: bytes.len() as u32, hash: xxh3_64(bytes) }
    }

    pub fn of_first(bytes: &[u8], length: u32) -> Self {
        Self::of(&bytes[..bytes.len().min(length as usize)])
    }

    /// Covers the first `limit` letters and digits, which outlast a change of quotes, delimiters or line ends.
    pub fn of_letters(bytes: &[u8], limit: usize) -> Self {
        Self::of(&bytes.iter().copied().filter(u8::is_ascii_alphanumeric).take(limit).collect::<Vec<_>>())
    }
}

/// Stands for a path in the tables that have a row for every file ever seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PathKey(u64);

impl PathKey {
    /// Paths are stored as text, so it is the text that is hashed.
    pub fn of(path: impl AsRef<Path>) -> Self {
        Self(xxh3_64(path.as_ref().to_string_lossy().as_bytes()))
    }
}

/// What shows, without opening a file, that it has not changed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub size: u64,
    modified: Option<Duration>,
}

impl Stamp {
    /// `None` if there is no such file, or it may not be looked at.
    pub fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().map(|metadata| Self::from(&metadata))
    }

    /// Stands for a file that cannot be read, under any name.
    pub fn fingerprint(self) -> Fingerprint {
        let modified = self.modified.unwrap_or_default().as_nanos();
        Fingerprint::of(&[u128::from(self.size).to_le_bytes(), modified.to_le_bytes()].concat())
    }

    /// How long ago the file was written. A time in the future comes from another clock, and counts by its distance.
    pub fn age(self) -> Duration {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        self.modified.map_or(Duration::MAX, |modified| modified.abs_diff(now))
    }
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        let modified = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self { size: metadata.len(), modified }
    }
}
