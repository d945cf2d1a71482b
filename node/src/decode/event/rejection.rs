//! Why a row is no event: a reason to count it by, and words for the person who must mend it.

use quadrat_common::stream::WeightError;

use super::Cells;
use super::unique::NO_UNIQUE;
use crate::decode::layout::Verdict;
use crate::decode::options::advice::Dialect;
use crate::decode::options::time_advice::describe_time;
use crate::decode::records::Flaw;
use crate::decode::text::quote::quote;
use crate::decode::time::TimeFault;

/// It is cheap to make, since only the first few are put into words.
#[derive(Debug, Clone, Copy)]
pub enum Rejection {
    Record(Flaw),
    Time(TimeFault),
    Weight(WeightError),
    /// Any other reason, and what words it.
    Rule(&'static str, fn(&Context) -> String),
}

/// What the words of a rejection may draw on.
pub struct Context<'a> {
    /// Empty if the row was not cut into cells.
    pub cells: Cells<'a>,
    pub axes: Axes,
    pub dialect: Dialect,
}

/// How to speak of an input's coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axes {
    Degrees,
    /// They are read as degrees, but named as in a flat space.
    XyAsDegrees,
    /// Within these bounds.
    Flat([f64; 4]),
}

impl Rejection {
    /// A cell that is used has bytes that its encoding does not.
    pub const BAD_TEXT: Self = Self::Rule("bad_text", |row| {
        let mut cells = row.cells.all().into_iter().map(quote);
        format!(
            "a cell reads {}",
            cells.find(|cell| cell.contains(char::REPLACEMENT_CHARACTER)).unwrap_or_default()
        )
    });

    /// The reason under which it is tallied.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Record(flaw) => flaw.reason(),
            Self::Time(fault) => fault.code(),
            Self::Weight(_) => "bad_weight",
            Self::Rule(reason, _) => reason,
        }
    }

    /// What is wrong and, where a setting would help, which.
    pub fn detail(self, row: &Context) -> String {
        let Cells { time, clock, zone, weight, .. } = row.cells;
        match self {
            Self::Record(flaw) if flaw.reason() == "no_time" => {
                format!(
                    "{flaw}; if the input is live, {} stamps all on arrival",
                    row.dialect.stamp_on_arrival()
                )
            }
            Self::Record(flaw) => flaw.to_string(),
            Self::Time(fault) => describe_time(fault, [time, clock, zone], row.dialect),
            Self::Weight(error) => format!("weight {} {error}", quote(weight)),
            Self::Rule(_, words) => words(row),
        }
    }
}

impl From<Verdict> for Rejection {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Filtered => {
                Self::Rule("filtered", |row| format!("the row does not match {}", row.dialect.name("where")))
            }
            Verdict::NotAFix => {
                Self::Rule("not_a_fix", |_| "its sender reports something else than a fix in it".into())
            }
            Verdict::NoFix => {
                Self::Rule("no_fix", |_| "its sender had no fix, or marks it as invalid".into())
            }
            Verdict::NoPosition => Self::Rule("no_position", |_| "the record reports no position".into()),
            Verdict::NoUnique => NO_UNIQUE,
            Verdict::NotAPoint => Self::Rule("not_a_point", |_| {
                "the geometry is no Point; a stream with `shape = \"boxes\"` takes the bounding box of GeoJSON".into()
            }),
            Verdict::LongBox => Self::Rule("bad_box", |_| {
                "the box has more than four values; write [west, south, east, north]".into()
            }),
            Verdict::NestedDelete => {
                Self::Rule("bad_delete", |_| "`delete` is an object, and not true or false".into())
            }
            Verdict::Undated => Self::Rule("no_time", |row| {
                format!(
                    "the point has no time; if none has, {} stamps all on arrival",
                    row.dialect.stamp_on_arrival()
                )
            }),
            Verdict::OtherTime => Self::Rule("bad_time", |row| {
                let advice = row.dialect.set_time("…");
                format!(
                    "the record has a time where the first had none, or had another; name its member with {advice}"
                )
            }),
            Verdict::OtherLayout => Self::Rule("unreadable", |row| {
                row.choose("the record lacks a field, or has several choices for one")
            }),
        }
    }
}

impl Context<'_> {
    /// `words`, and that other columns may be meant.
    pub fn choose(&self, words: &str) -> String {
        format!("{words}; {} chooses the columns", self.dialect.name("fields"))
    }

    /// The cells of the row's place, and then `words`.
    pub fn place(&self, words: &str) -> String {
        let [x, y, east, north] = self.cells.edges().map(quote);
        match self.axes {
            _ if !(self.cells.east.is_empty() && self.cells.north.is_empty()) => {
                format!("west {x}, south {y}, east {east}, north {north} {words}")
            }
            _ if std::ptr::eq(self.cells.lon, self.cells.lat) => format!("position {x} {words}"),
            Axes::Degrees => format!("lon {x}, lat {y} {words}"),
            Axes::XyAsDegrees | Axes::Flat(_) => format!("x {x}, y {y} {words}"),
        }
    }
}
