//! Why an input cannot be read.

use std::io;

use quadrat_common::stream::Name;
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
        "it was cut or edited, or saved again, within what is already counted (to line {}). Put it back as it was, \
         with any new rows at its end; of a rolling window, append only the new rows to a file. To count all its rows as \
         new events, give it a wholly new name",
        .0.max(&1)
    )]
    Rewritten(u64),
    /// It is named after a counted file, and has rows of that.
    #[error(
        "it repeats rows that are counted from {0}. Take those out, or give it a wholly new name to count all its \
         rows as new events"
    )]
    Repeats(String),
    /// It is too early to tell whether it is a counted file saved again.
    #[error("it takes the place of a counted file, and is still being written; run again once it is whole")]
    Replacing,
    /// It may be part of a counted file.
    #[error(
        "it begins like {0}, but ends before all that is counted of that. If it is an old or unfinished copy, \
         remove it; to count it as new events, read it alone with `count_again = true`"
    )]
    Partial(String),
    /// It may be part of a file that another node has counted.
    #[error(
        "it is the beginning of {0}, which is counted. If it is an old or unfinished copy, remove it; to count it as \
         new events, read it alone with `count_again = true`"
    )]
    PartialOfAnother(String),
    /// Its bytes are those of a file that another node has counted, but that does not settle it.
    #[error(
        "it begins like {0}, which is counted, and may be the same file. If it is, remove it; if not, read it with \
         `count_again = true`"
    )]
    LikeAnother(String),
    /// Another node has counted an unknown part of it.
    #[error(
        "node `{0}` is counting the same file into this stream, or stopped before it said how far it had got. Let that \
         node deliver, and stop it; or, to count all of the file even so, set `count_again = true`"
    )]
    BeingRead(Name),
    /// The coordinator has not ruled on the claim to it.
    #[error("it is not read until the coordinator says whether another node has counted it")]
    Unclaimed,
    /// A run with an end was given other settings than those by which it is counted.
    #[error(
        "it is already counted under other settings, and those events stay as they are. To replace them, read it into \
         a stream of another name; to count it a second time, set `count_again = true`"
    )]
    OtherSettings,
    /// It has no header, and that of the log before it may not fit.
    #[error(
        "it has no header, and the earlier files of its log do not agree on one; begin it with a row that names the \
         columns"
    )]
    Headless,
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
    /// Whether another node has been found to have the file.
    pub(super) fn is_dispute(&self) -> bool {
        matches!(self, Self::PartialOfAnother(_) | Self::LikeAnother(_) | Self::BeingRead(_))
    }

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
