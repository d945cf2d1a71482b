//! Why an input cannot be read at all.

use std::io;

use quadrat_common::stream::Name;

use super::event::rejection::quote;

/// How many names a message lists.
const LISTED_MAX: usize = 30;

/// An input whose layout cannot be settled. The message names cause and remedy, but not the input.
#[derive(Debug, thiserror::Error)]
pub enum LayoutError {
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] io::Error),

    /// The input is in a format or encoding that is not read.
    #[error("this looks like {what}, which cannot be read; {remedy}")]
    Unsupported {
        /// What it seems to be.
        what: &'static str,
        /// How to make it readable.
        remedy: &'static str,
    },

    /// No row names the columns.
    #[error(
        "found no header; begin with a row that names the columns, such as `time,lon,lat`, or number them \
         from 1, as in `fields = {{ time = 1, lat = 2, lon = 3 }}`"
    )]
    NoHeader,

    /// Nothing is a JSON object.
    #[error(
        "found no JSON object; write each event as an object with named members, or set `format = \"csv\"`"
    )]
    NoRecord,

    /// No two columns are named like a position.
    #[error(
        "found no longitude and latitude among {}; \
         name them with `fields = {{ lon = \"…\", lat = \"…\" }}`",
        list(.columns)
    )]
    NoPosition {
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// The same in a flat space.
    #[error("found no x and y among {}; name them with `fields = {{ x = \"…\", y = \"…\" }}`", list(.columns))]
    NoXy {
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// No four columns are named like the edges of a box.
    #[error(
        "found no west, south, east and north among {}; \
         name them with `fields = {{ west = \"…\", south = \"…\", east = \"…\", north = \"…\" }}`",
        list(.columns)
    )]
    NoBox {
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// The stream is of points, and the columns are those of boxes.
    #[error(
        "it holds boxes, but the stream is of points; feed it to a stream with `shape = \"boxes\"`, \
         or name a point's columns with `fields = {{ {} = \"…\", {} = \"…\" }}`",
        .axes[0], .axes[1]
    )]
    HoldsBoxes {
        /// What the stream calls a point's fields.
        axes: [&'static str; 2],
    },

    /// The stream is of boxes, and the columns are those of points.
    #[error(
        "it holds points, but the stream is of boxes; feed it to a stream with `shape = \"points\"`, \
         or name the columns of `west`, `south`, `east` and `north` in `fields`"
    )]
    HoldsPoints,

    /// The stream is keyed, and no column is named `key`.
    #[error(
        "the stream is keyed, but there is no `key` among {}; name it with `fields = {{ key = \"…\" }}`",
        list(.columns)
    )]
    NoKey {
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// The stream is weighted, and no column is named `weight`.
    #[error(
        "the stream is weighted, but there is no `weight` among {}; name it with `fields = {{ weight = \"…\" }}`",
        list(.columns)
    )]
    NoWeight {
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// `fields` names a column that is not there.
    #[error(
        "`fields` gives `{name}` for {field}, which is not among {}; {}",
        list(.columns),
        .closest.as_ref().map_or("name one of them".to_owned(), |name| format!("did you mean `{name}`?"))
    )]
    NoSuchColumn {
        /// The field that was to be read from it.
        field: &'static str,
        /// The name in `fields`.
        name: String,
        /// A column with nearly that name.
        closest: Option<String>,
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// The same for a value.
    #[error(
        "`fields` gives `{name}` for the value {value}, which is not among {}; {}",
        list(.columns),
        .closest.as_ref().map_or("name one of them".to_owned(), |name| format!("did you mean `{name}`?"))
    )]
    NoValueColumn {
        /// The value that was to be read from it.
        value: Name,
        /// The name in `fields`.
        name: String,
        /// A column with nearly that name.
        closest: Option<String>,
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// A table has none of the stream's values.
    #[error(
        "found none of the stream's values among {}; name their columns, as in `fields = {{ {named} }}`, \
         or count its events without them by `fields = {{ {waived} }}`",
        list(.columns)
    )]
    NoValues {
        /// Entries of `fields` that name a column for each.
        named: String,
        /// Entries that say that there is none.
        waived: String,
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// `where` names a column that is not there.
    #[error(
        "`where` names `{name}`, which is not among {}; {}",
        list(.columns),
        .closest.as_ref().map_or("name one of them".to_owned(), |name| format!("did you mean `{name}`?"))
    )]
    NoFilterColumn {
        /// The name in `where`.
        name: String,
        /// A column with nearly that name.
        closest: Option<String>,
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// There is no position, and no id to look up in `positions`.
    #[error("found no id for `positions` among {}; name it with `fields = {{ id = \"…\" }}`", list(.columns))]
    NoId {
        /// The columns that there are.
        columns: Vec<String>,
    },

    /// Several columns fit equally well.
    #[error(
        "the {what} could be any of {}; choose with `fields`, such as `fields = {{ {example} }}`",
        list(.choices)
    )]
    Ambiguous {
        /// `position`, or the name of a field.
        what: &'static str,
        /// The columns, or pairs of columns, that fit.
        choices: Vec<String>,
        /// The entries of `fields` that pick the first choice.
        example: String,
    },

    /// The same for a value.
    #[error("the value {value} could be any of {}; choose with `fields`, such as {remedy}", list(.choices))]
    AmbiguousValue {
        /// The value.
        value: Name,
        /// The columns that fit.
        choices: Vec<String>,
        /// The setting that picks the first choice.
        remedy: String,
    },

    /// No column is named as a time, but one holds times.
    #[error(
        "no column has a usual name for a time, but {} holds {}; read it with `fields = {{ time = {choice:?} }}`, \
         or stamp events on arrival with `fields = {{ time = \"$arrival\" }}`",
        quote(.column.as_bytes()), quote(.value.as_bytes())
    )]
    StrayTime {
        /// That column.
        column: String,
        /// Its first cell.
        value: String,
        /// The entry of `fields` that reads it.
        choice: String,
    },

    /// The time is a bare date, and another column holds times of day.
    #[error(
        "{} holds dates, and {} times of day such as {}; join them with `fields = {{ time = {:?} }}`, \
         or take midnight with `fields = {{ time = {date:?} }}`",
        quote(.date.as_bytes()), quote(.clock.as_bytes()), quote(.value.as_bytes()), [.date.as_str(), .clock.as_str()].join("+")
    )]
    StrayClock {
        /// The column of the date.
        date: String,
        /// The other one.
        clock: String,
        /// Its first cell.
        value: String,
    },

    /// It begins as JSON, and ends before that is whole.
    #[error("the JSON is cut short: it ends before its brackets close; send or save it whole")]
    JsonCutShort,

    /// It begins as JSON, but goes on otherwise.
    #[error("this is not valid JSON, at most 64 deep: see its byte {}", .at + 1)]
    NotJson {
        /// The index of the first byte that does not fit.
        at: usize,
    },

    /// The first time shows that the settings would misread them all.
    #[error("line {line}: {detail}")]
    Time {
        /// Its line, from 1.
        line: u64,
        /// What is wrong with it, and the remedy.
        detail: String,
    },

    /// No date tells whether the day or the month comes first.
    #[error(
        "no date shows whether the day or the month comes first in `{value}` (line {line}); set \
         `time_format = \"{day_first}\"` for the day or `time_format = \"{month_first}\"` for the month"
    )]
    DayOrMonth {
        /// The first time that can be read both ways.
        value: String,
        /// Its line, from 1.
        line: u64,
        /// The pattern that reads it with the day first.
        day_first: String,
        /// The pattern that reads it with the month first.
        month_first: String,
    },
}

impl LayoutError {
    /// Whether a JSON record with this error may simply be about something else, as a status message is.
    pub(super) fn is_lack_of_position(&self) -> bool {
        match self {
            Self::NoPosition { .. } | Self::NoXy { .. } | Self::NoBox { .. } | Self::NoId { .. } => true,
            Self::NoSuchColumn { field, .. } => {
                ["lon", "lat", "x", "y", "west", "south", "east", "north"].contains(field)
            }
            _ => false,
        }
    }
}

pub(super) fn list(names: &[String]) -> String {
    let mut listed: Vec<_> = names.iter().take(LISTED_MAX).map(|name| quote(name.as_bytes())).collect();
    if names.len() > LISTED_MAX {
        listed.push(format!("and {} more", names.len() - LISTED_MAX));
    }
    listed.join(", ")
}
