//! The spool's formats, and the records that have changed since the first.
//!
//! Numbered shipments are never converted: their hashes make the chain.

#[cfg(test)]
mod tests;

use quadrat_common::daemon::Schema;
use quadrat_common::delivery::{Provenance, Runs};
use quadrat_common::envelope::{Format, FormatError};
use quadrat_common::migration::{Conversion, DefinitionV1, TallyV1};
use quadrat_common::summary::Definition;
use quadrat_common::tally::Tally;

use super::{Result, records};
use crate::source::{Checkpoint, CheckpointV1};

pub const SCHEMA: Schema<'_> = Schema {
    scripts: &[include_str!("../format_1.sql"), include_str!("../format_2.sql")],
    conversions: &[
        Conversion {
            table: "checkpoints",
            column: "record",
            rows: "true",
            convert: upgrade::<CheckpointV1, Checkpoint>,
        },
        Conversion {
            table: "definitions",
            column: "record",
            rows: "true",
            convert: upgrade::<DefinitionV1, Definition>,
        },
        Conversion {
            table: "state",
            column: "record",
            rows: "name = 'tally'",
            convert: upgrade::<TallyV1, Tally>,
        },
    ],
};

/// A coordinator keeps positions as they were sent, so one that it hands back may be older than the spool.
pub fn checkpoint_of_any_format(record: &[u8]) -> Result<Checkpoint> {
    records::unpack(&upgrade::<CheckpointV1, Checkpoint>(record)?)
}

/// The column `runs` is not converted, since a hash beside it covers it.
pub fn provenance_of_any_format(runs: &[u8]) -> Result<Provenance, FormatError> {
    Provenance::from_bytes(&quadrat_common::migration::upgrade::<Runs, Provenance>(runs)?)
}

/// `--check` reads a spool without migrating it.
pub fn definition_of_any_format(record: &[u8]) -> Result<Definition> {
    records::unpack(&upgrade::<DefinitionV1, Definition>(record)?)
}

/// The record of a `New`, given that of an `Old`. Any other stays as it is.
fn upgrade<Old: Format + Into<New>, New: Format>(record: &[u8]) -> Result<Vec<u8>, FormatError> {
    let envelope = records::envelope(record).ok_or(FormatError::Damaged(New::WHAT))?;
    quadrat_common::migration::upgrade::<Old, New>(envelope).map(records::with_hash)
}
