//! How a node's run ended.

use std::fmt;

use quadrat_common::delivery::ImportId;
use quadrat_common::tally::Tally;

use super::Error;

/// What one run did.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The rows that it read.
    pub tally: Tally,
    /// The size of the rows that it read, uncompressed.
    pub bytes_read: u64,
    /// The events acknowledged, those left from earlier runs included.
    pub events_delivered: u64,
    /// The size of the summaries that were acknowledged.
    pub bytes_shipped: u64,
    /// The import that its events make up, if they do.
    pub import: Option<ImportId>,
    /// Why the run fell short, if it did.
    pub error: Option<Error>,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "new rows: {}", self.tally)?;
        write!(
            f,
            "events delivered: {} ({} bytes read, {} shipped)",
            self.events_delivered, self.bytes_read, self.bytes_shipped
        )?;
        self.import.map_or(Ok(()), |id| write!(f, "\nto take this import back: quadrat undo {id}"))
    }
}

impl From<Error> for Outcome {
    fn from(error: Error) -> Self {
        Self { error: Some(error), ..Self::default() }
    }
}
