//! Bringing what an earlier release has stored up to date.
//!
//! A daemon converts its database once, when it opens it, so no other code knows an old format. This folder has the old
//! shapes of the types that both daemons store, and each daemon's `migration` has those of its own.

mod definition;
mod payload;
mod tally;

pub use definition::DefinitionV1;
pub use payload::payload_of_any_format;
pub use tally::TallyV1;

use crate::envelope::{Format, FormatError};

/// Stored records whose type has changed.
#[derive(Debug, Clone, Copy)]
pub struct Conversion {
    /// The table that holds them.
    pub table: &'static str,
    /// The column that holds the records.
    pub column: &'static str,
    /// A condition in SQL that chooses their rows.
    pub rows: &'static str,
    /// Makes today's record of one in any format.
    pub convert: fn(&[u8]) -> Result<Vec<u8>, FormatError>,
}

/// The envelope of a `New`, given that of an `Old`. Any other stays as it is.
pub fn upgrade<Old: Format + Into<New>, New: Format>(envelope: &[u8]) -> Result<Vec<u8>, FormatError> {
    match Old::from_bytes(envelope) {
        Ok(old) => Ok(old.into().to_bytes()),
        Err(FormatError::Version { .. }) => Ok(envelope.to_vec()),
        Err(error) => Err(error),
    }
}
