//! Files: found by globs, read from where they were left, and followed as they grow.
//!
//! In each round, `watch` says which files have changed, and each of those has a `pass`. That asks three questions
//! before it counts a row:
//!
//! 1. Has this node counted the same bytes, under any name? `standing` looks among the `ledger`'s bookmarks.
//! 2. Has another node? The coordinator answers `claims` with their bookmarks, which `rivals` compares in the same way.
//! 3. Is it a counted file that was saved again? `resave` looks for that file's `samples` in it.

mod bookmark;
mod checkpoint;
mod claims;
mod content;
mod copies;
mod decoders;
mod fingerprint;
mod follower;
mod format_1;
mod head;
mod ledger;
mod listing;
mod pass;
mod probes;
mod progress;
mod reruns;
mod resave;
mod rivals;
mod rotation;
mod samples;
mod standing;
mod targets;
mod tracker;
mod visit;
mod watch;
mod writers;

use std::collections::HashSet;

pub use checkpoint::{Archive, Checkpoint};
pub use content::Content;
pub(super) use follower::run;
pub use format_1::CheckpointV1;
pub use listing::list;

/// What the passes over one stream's files share.
struct Memory<'a> {
    ledger: ledger::Ledger,
    claims: claims::Claims<'a>,
    decoders: decoders::Decoders,
    writers: writers::Writers,
    reruns: reruns::Reruns,
    progress: progress::Progress,
    /// The files whose layout has been logged, each with the hash of its head and its settings.
    described: HashSet<(fingerprint::PathKey, u64)>,
}
