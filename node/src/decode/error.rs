//! Why an input cannot be read at all.

use std::io;

use quadrat_common::stream::Name;

use super::options::advice::{Dialect, with_encoding_hint};
use super::options::time_advice;
use super::text::quote::list;
use super::time::TimeError;

/// An input whose layout cannot be settled. `columns` are always the names that the input does have.
#[derive(Debug)]
pub enum LayoutError {
    Io(io::Error),
    /// Cause and remedy in words, for a case that no caller tells from others.
    Other(String),
    NoHeader,
    /// Nothing is a JSON object.
    NoRecord,
    /// No column is named for `fields`, which the stream needs.
    Lacks {
        fields: &'static [&'static str],
        columns: Vec<String>,
    },
    /// The stream is of points, whose fields it calls `axes`.
    HoldsBoxes {
        axes: &'static [&'static str],
    },
    /// No column has the `name` that a setting gives.
    NoSuchColumn {
        wanted_for: Wanted,
        name: String,
        closest: Option<String>,
        columns: Vec<String>,
    },
    /// Several columns, or pairs of them, fit equally well. `example` is the `fields` that picks the first.
    Ambiguous {
        what: String,
        choices: Vec<String>,
        example: Vec<(String, String)>,
    },
    JsonCutShort,
    Time(TimeError),
}

/// What a setting names a column for.
#[derive(Debug, Clone)]
pub enum Wanted {
    Field(&'static str),
    Value(Name),
    Where,
    Unique,
}

impl From<io::Error> for LayoutError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl LayoutError {
    /// For a kind of input that is not read.
    pub(super) fn unsupported(what: &str, remedy: &str) -> Self {
        Self::Other(format!("this looks like {what}, which cannot be read; {remedy}"))
    }

    /// Names cause and remedy, but not the input.
    pub fn explain(&self, dialect: Dialect) -> String {
        let blanks = |fields: &[&str]| dialect.set_fields(fields.iter().map(|field| (field, "…")));
        let fields = dialect.name("fields");
        let words = match self {
            Self::Io(error) => return error.to_string(),
            Self::Other(words) => words.clone(),
            Self::NoHeader => format!(
                "found no header; begin with a row that names the columns, such as `time,lon,lat`, or number them \
                 from 1, as in {}",
                dialect.set_fields([("time", 1), ("lat", 2), ("lon", 3)])
            ),
            Self::NoRecord => format!(
                "found no JSON object; write each event as an object with named members, or set {}",
                dialect.set("format", "csv")
            ),
            Self::Lacks { fields, columns } => {
                let (pair, mut remedy) = (blanks(&["position"]), format!("name it with {}", blanks(fields)));
                let lack = match **fields {
                    ["id"] => format!("found no id for {}", dialect.name("positions")),
                    ["key"] => "the stream is keyed, but there is no `key`".to_owned(),
                    ["weight"] => "the stream is weighted, but there is no `weight`".to_owned(),
                    [x, y] => {
                        remedy =
                            format!("name them with {}, or one cell of both with {pair}", blanks(fields));
                        if x == "lon" {
                            "found no longitude and latitude".to_owned()
                        } else {
                            format!("found no {x} and {y}")
                        }
                    }
                    _ => "found no west, south, east and north".to_owned(),
                };
                format!("{lack} among {}; {remedy}", list(columns))
            }
            Self::HoldsBoxes { axes } => format!(
                "it holds boxes, but the stream is of points; feed it to a stream with `shape = \"boxes\"`, \
                 or name a point's columns with {}",
                blanks(axes)
            ),
            Self::NoSuchColumn { wanted_for, name, closest, columns } => {
                let setting = match wanted_for {
                    Wanted::Field(field) => format!("{fields} gives `{name}` for {field}"),
                    Wanted::Value(value) => format!("{fields} gives `{name}` for the value {value}"),
                    Wanted::Where => format!("{} names `{name}`", dialect.name("where")),
                    Wanted::Unique => format!("{} names `{name}`", dialect.name("unique")),
                };
                let help = closest
                    .as_ref()
                    .map_or("name one of them".into(), |name| format!("did you mean `{name}`?"));
                format!("{setting}, which is not among {}; {help}", list(columns))
            }
            Self::Ambiguous { what, choices, example } => format!(
                "the {what} could be any of {}; choose with {fields}, such as {}",
                list(choices),
                dialect.set_fields(example.iter().cloned())
            ),
            Self::JsonCutShort => {
                "the JSON is cut short: it ends before its brackets close; send or save it whole".to_owned()
            }
            Self::Time(error) => time_advice::explain(error, dialect),
        };
        with_encoding_hint(words, dialect)
    }

    /// Whether a JSON record with this error may simply be about something else, as a status message is.
    pub(super) fn is_lack_of_position(&self) -> bool {
        match self {
            Self::Lacks { fields, .. } => !matches!(fields, ["key" | "weight"]),
            Self::NoSuchColumn { wanted_for: Wanted::Field(field), .. } => {
                ["lon", "lat", "x", "y", "position", "west", "south", "east", "north"].contains(field)
            }
            _ => false,
        }
    }
}
