//! Files: found by globs, read from where they were left, and followed as they grow.
//!
//! In each round, `watch` says which files have changed, and each of those has a `pass`. That asks three questions
//! before it counts a row:
//!
//! 1. Has this node counted the same bytes, under any name? `recognise` looks in the `index` of bookmarks.
//! 2. Has another node? The coordinator answers `claims` with their bookmarks, which `other_nodes` compares.
//! 3. Is it a counted file that was saved again? `resave` looks for that file's `samples` in it. If the source has `unique`
//!    and the keys of that file's rows, it is counted all the same.

mod bookmark;
mod checkpoint;
mod claims;
mod content;
mod copies;
mod decoder_cache;
mod fingerprint;
mod follower;
mod format_1;
mod head;
mod imports;
mod index;
mod keyed;
mod listing;
mod other_nodes;
mod pass;
mod probes;
mod progress;
mod recognise;
mod reruns;
mod resave;
mod rotation;
mod samples;
mod targets;
mod tracker;
mod visit;
mod watch;
mod writers;

use std::collections::{HashMap, HashSet};

pub use checkpoint::{Archive, Checkpoint};
pub use content::Content;
pub(super) use follower::run;
pub use format_1::CheckpointV1;
pub use imports::ImportedFile;
pub use listing::list;

/// What the passes over one stream's files share.
struct Shared<'a> {
    bookmarks: index::BookmarkIndex,
    claims: claims::Claims<'a>,
    decoders: decoder_cache::DecoderCache,
    writers: writers::Writers,
    reruns: reruns::Reruns,
    progress: progress::Progress,
    /// Under `--replace`, the files for which an import has been found, each with its own earlier bookmark if it has one.
    replaced: HashMap<fingerprint::PathKey, Option<i64>>,
    /// The files whose layout has been logged, each with the hash of its head and its settings.
    described: HashSet<(fingerprint::PathKey, u64)>,
}
