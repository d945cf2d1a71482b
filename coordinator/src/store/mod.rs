//! Everything that a coordinator must not forget.
//!
//! A store only keeps records. The rules about them live in `fleet` and `intake`, which read and write within
//! one [`Transaction`], so they are the same for any database.

mod pool;
mod records;
mod sqlite;
#[cfg(test)]
mod suite;

pub use pool::StorePool;
pub use records::{Freshness, Grant, NodeRecord, Seeds, StreamRecord, TokenRecord};
pub use sqlite::SqliteStore;

use quadrat_common::envelope::FormatError;
use quadrat_common::link::PublicKey;
use quadrat_common::stream::{Definition, Name};
use quadrat_common::summary::{Summary, SummaryError};
use quadrat_common::time::{Moment, Span};

/// A store that cannot be read or written.
#[derive(Debug, Clone, thiserror::Error)]
#[error("the coordinator's store failed: {0}")]
pub struct StoreError(pub(crate) String);

impl From<FormatError> for StoreError {
    fn from(error: FormatError) -> Self {
        Self(error.to_string())
    }
}

impl From<SummaryError> for StoreError {
    fn from(error: SummaryError) -> Self {
        Self(error.to_string())
    }
}

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

/// A database. Its calls block.
pub trait Store: Send + Sync {
    /// The store as it is now, unchanged by later commits.
    fn snapshot(&self) -> Result<Box<dyn Snapshot + '_>>;
    /// Begins a change. What it reads, no other transaction alters before it ends.
    fn transaction(&self) -> Result<Box<dyn Transaction + '_>>;
}

pub trait Snapshot {
    fn seeds(&self) -> Result<Option<Seeds>>;

    /// In order of name.
    fn streams(&self) -> Result<Vec<StreamRecord>>;
    /// Fails for a stream that was never declared.
    fn stream(&self, name: &Name) -> Result<StreamRecord>;
    /// Passes on each summary that begins in `span` and was appended after the stream's `version`.
    fn summaries(
        &self,
        name: &Name,
        span: Span,
        version: u64,
        each: &mut dyn FnMut(Summary) -> Result<()>,
    ) -> Result<()>;
    /// `span`, together with the span of every summary that one of its ends cuts.
    fn uncut(&self, name: &Name, span: Span) -> Result<Span>;

    /// In order of name, revoked ones included.
    fn nodes(&self) -> Result<Vec<NodeRecord>>;
    fn node(&self, key: PublicKey) -> Result<Option<NodeRecord>>;
    /// The one node of this name that is not revoked.
    fn node_named(&self, name: &Name) -> Result<Option<NodeRecord>>;
    /// How up to date the nodes are that feed any of `streams` and are not revoked.
    fn freshness(&self, streams: &[&Name], now: Moment) -> Result<Freshness>;

    /// Oldest first.
    fn tokens(&self) -> Result<Vec<TokenRecord>>;
    fn token(&self, secret_hash: [u8; 32]) -> Result<Option<TokenRecord>>;
}

/// A change that is undone unless it is committed.
pub trait Transaction: Snapshot {
    fn put_seeds(&mut self, seeds: &Seeds) -> Result<()>;

    /// Declares a stream, or changes its definition and keeps its summaries.
    fn put_definition(&mut self, definition: &Definition) -> Result<()>;
    /// Forgets a stream and its summaries.
    fn drop_stream(&mut self, name: &Name) -> Result<()>;
    /// Adds a summary to a declared stream, and to the totals in its record.
    fn append(&mut self, name: &Name, summary: &Summary) -> Result<()>;

    fn put_node(&mut self, node: &NodeRecord) -> Result<()>;

    fn put_token(&mut self, token: &TokenRecord) -> Result<()>;
    /// Returns whether there was such a token.
    fn delete_token(&mut self, id: &str) -> Result<bool>;

    /// Once this returns, the change survives a power cut.
    fn commit(self: Box<Self>) -> Result<()>;
}
