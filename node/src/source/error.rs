//! Why an input cannot be read.

use std::io;

use quadrat_common::tally::Tally;

use crate::decode::{LayoutError, UnknownField};

/// Why an input cannot be read. The message names cause and remedy, but not the input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// It cannot be opened, or breaks off.
    #[error("cannot read it: {0}{remedy}", remedy = io_remedy(.0))]
    Io(#[from] io::Error),
    /// Its format or columns are not recognised.
    #[error(transparent)]
    Layout(LayoutError),
    /// Its `fields` do not fit the stream.
    #[error(transparent)]
    Field(#[from] UnknownField),
    /// Not one of its new rows became an event.
    #[error("{}", all_rejected(.0))]
    AllRejected(Tally),
    /// What was counted from it is no longer there.
    #[error(
        "it was cut or edited within the {0} lines that are already counted. Put it back \
         as it was, or give it a wholly new name to count all its rows as new events"
    )]
    Rewritten(u64),
    /// It may be part of a counted file.
    #[error(
        "it begins like {0}, but ends before all that is counted of that. If it is an old or unfinished copy, \
         remove it; to count it as new events, give it another name up to the first dot"
    )]
    Partial(String),
    /// It has no header, and that of the log before it may not fit.
    #[error("it has no header, and {0}; begin it with a row that names the columns")]
    Headless(&'static str),
    /// Its writer went on at its old offset after it was truncated.
    #[error(
        "it begins with zero bytes, as when a log is truncated under a writer that does not append; \
         remove them, and have the writer append (`>>`, not `>`)"
    )]
    Hole,
    /// A following node's standard input will bring no more.
    #[error("it has ended; start the node again, together with the program that feeds it")]
    Ended,
}

impl ReadError {
    /// Whether the input has no column for a value that the settings name.
    pub fn is_lack_of_value(&self) -> bool {
        matches!(self, Self::Layout(LayoutError::NoValueColumn { .. }))
    }
}

impl From<LayoutError> for ReadError {
    fn from(error: LayoutError) -> Self {
        match error {
            LayoutError::Io(error) => Self::Io(error),
            error => Self::Layout(error),
        }
    }
}

fn io_remedy(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            "; its gzip data is cut short or damaged, so put a whole copy in its place"
        }
        io::ErrorKind::Unsupported => "",
        _ => "; check that it is there and that this user may read it",
    }
}

fn all_rejected(tally: &Tally) -> String {
    let commonest = tally.rejected.values().max_by_key(|rejections| rejections.count);
    let example = commonest.and_then(|rejections| rejections.examples.first());
    let cause =
        example.map(|example| format!("; line {}: {}", example.line, example.detail)).unwrap_or_default();
    format!("every row was rejected, {} in all{cause}", tally.rejected_count())
}
