//! Why a row is no event: a code to count it by, and words for the person who must mend it.

use super::bbox::BoxFault;
use super::lines::ROW_BYTES_MAX;
use super::point::PointFault;
use super::rows::Cells;
use super::time::TimeFault;

/// How many characters of a value a message shows.
const QUOTED_MAX: usize = 48;

/// What keeps a row from being cut into cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Flaw {
    TooLong,
    BadQuote,
    Width {
        found: usize,
        expected: usize,
    },
    OtherHeader,
    NotJson {
        at: usize,
    },
    /// A box as an array of more than four values.
    LongBox,
    /// A time in a source that is stamped on arrival, under this name.
    UnexpectedTime(&'static str),
}

/// A rejected row. It is cheap to make, since only the first few are put into words.
#[derive(Debug, Clone, Copy)]
pub(super) enum Rejection<'a> {
    Row(Flaw),
    Point(PointFault, &'a Cells<'a>),
    Box(BoxFault, &'a Cells<'a>),
    Time(TimeFault, &'a Cells<'a>),
}

impl Rejection<'_> {
    /// The reason under which it is tallied.
    pub fn code(self) -> &'static str {
        match self {
            Self::Row(Flaw::TooLong) => "too_long",
            Self::Row(Flaw::BadQuote | Flaw::Width { .. } | Flaw::NotJson { .. }) => "malformed",
            Self::Row(Flaw::OtherHeader) => "other_header",
            Self::Row(Flaw::LongBox) | Self::Box(BoxFault::SouthAboveNorth, _) => "bad_box",
            Self::Point(PointFault::Missing, _) | Self::Box(BoxFault::Missing, _) => "no_position",
            Self::Point(PointFault::NullIsland | PointFault::NotAvailable, _) => "no_fix",
            Self::Point(PointFault::NotANumber | PointFault::OutOfRange | PointFault::Swapped, _)
            | Self::Box(BoxFault::NotANumber | BoxFault::OutOfRange, _) => "bad_position",
            Self::Time(TimeFault::Missing, _) => "no_time",
            Self::Time(TimeFault::ClockUnset, _) => "clock_unset",
            Self::Time(TimeFault::Future, _) => "future_time",
            Self::Time(TimeFault::Unreadable | TimeFault::Mismatch, _)
            | Self::Time(TimeFault::DayOrMonth | TimeFault::OtherOrder, _)
            | Self::Row(Flaw::UnexpectedTime(_)) => "bad_time",
        }
    }

    /// What is wrong and, where a setting would help, which.
    pub fn detail(self) -> String {
        match self {
            Self::Row(flaw) => explain_row(flaw),
            Self::Point(fault, cells) => {
                format!("lon {}, lat {} {}", quote(cells.lon), quote(cells.lat), explain_point(fault))
            }
            Self::Box(fault, cells) => {
                let [west, south, east, north] = cells.edges().map(quote);
                format!("west {west}, south {south}, east {east}, north {north} {}", explain_box(fault))
            }
            Self::Time(fault, cells) => {
                let text = [cells.time, cells.clock].join(&b' ');
                format!("time {} {}", quote(text.trim_ascii()), explain_time(fault))
            }
        }
    }
}

fn explain_row(flaw: Flaw) -> String {
    match flaw {
        Flaw::TooLong => format!("the row is longer than {} KiB", ROW_BYTES_MAX / 1024),
        Flaw::BadQuote => "a quoted cell is not closed properly; a quote inside one is written twice".into(),
        Flaw::Width { found, expected } if found > expected => {
            format!(
                "{found} cells where the header has {expected}; a cell that holds the delimiter needs quotes"
            )
        }
        Flaw::Width { found, expected } => format!("only {found} of the header's {expected} cells"),
        Flaw::OtherHeader => "the row is below a second header, with other columns than the first; \
                              give the parts as separate files"
            .into(),
        Flaw::NotJson { at } => format!("the line is not one JSON object: see byte {}", at + 1),
        Flaw::LongBox => "the box has more than four values; write [west, south, east, north]".into(),
        Flaw::UnexpectedTime(name) => format!(
            "the record has `{name}`, but the first had no time, so events are stamped on arrival; \
             set `fields = {{ time = \"{name}\" }}`"
        ),
    }
}

fn explain_point(fault: PointFault) -> &'static str {
    match fault {
        PointFault::Missing => "is no position",
        PointFault::NotANumber => "is not two numbers of degrees; `fields` chooses the columns",
        PointFault::OutOfRange => "is outside -180 to 180, -90 to 90; positions are WGS 84 degrees",
        PointFault::Swapped => "is out of range, but would fit if swapped; `fields` chooses the columns",
        PointFault::NullIsland => "is what receivers report with no fix; `keep_null_island = true` keeps it",
        PointFault::NotAvailable => "is what AIS reports with no fix (lon 181 or lat 91)",
    }
}

fn explain_box(fault: BoxFault) -> &'static str {
    match fault {
        BoxFault::Missing => "lacks an edge",
        BoxFault::NotANumber => "is not four numbers of degrees; `fields` chooses the columns",
        BoxFault::OutOfRange => "is outside -180 to 180, -90 to 90; edges are WGS 84 degrees",
        BoxFault::SouthAboveNorth => "has its south above its north; `fields` chooses the columns",
    }
}

fn explain_time(fault: TimeFault) -> &'static str {
    match fault {
        TimeFault::Missing => "is no time, or only a part of one",
        TimeFault::Unreadable => {
            "is no date in a known spelling; set `time_format`, or the column with `fields`"
        }
        TimeFault::Mismatch => "does not fit `time_format`",
        TimeFault::DayOrMonth => "could have the day or the month first; set `time_format`",
        TimeFault::OtherOrder => "has day and month the other way round than expected; set `time_format`",
        TimeFault::ClockUnset => {
            "is at the start of 1970, as from a clock that was never set, or counts something else, such as \
             a spreadsheet's days; if it is right, set `time_format` (\"%s\" for Unix seconds)"
        }
        TimeFault::Future => {
            "is more than a day ahead of this device's clock; check both clocks, and `time_format`"
        }
    }
}

/// Text from the input, made fit for a message: short, and with nothing that a terminal would act on.
pub(super) fn quote(bytes: &[u8]) -> String {
    if bytes.is_empty() {
        return "(empty)".to_owned();
    }
    let text = String::from_utf8_lossy(bytes);
    let mut shown = printable(text.chars().take(QUOTED_MAX));
    if text.chars().nth(QUOTED_MAX).is_some() {
        shown.push('…');
    }
    format!("`{shown}`")
}

/// The text with its control characters replaced.
pub(super) fn printable(text: impl Iterator<Item = char>) -> String {
    text.map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}
