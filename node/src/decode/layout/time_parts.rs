//! The columns and the remarks that complete a time.

use super::Layout;
use super::column::{Column, fold};
use super::time::Choice;
use crate::decode::time::Label;

const HOURS: [&str; 9] = ["hour", "hr", "hh", "hourofday", "hourutc", "utchour", "stunde", "hora", "heure"];
const ZONES: [&str; 9] =
    ["timezone", "tz", "tzname", "tzid", "timezonename", "timezoneid", "utcoffset", "gmtoffset", "zeitzone"];
const OFFSETS: [&str; 2] = ["tzoffset", "timezoneoffset"];

pub(in crate::decode) fn is_hour(column: &Column) -> bool {
    HOURS.contains(&column.stem())
}

/// The column beside the one at `kin` that has one of these `names`.
pub(super) fn beside(columns: &[Column], kin: usize, names: &[&str]) -> Option<usize> {
    let is_it = |column: &Column| {
        column.parents() == columns[kin].parents() && names.contains(&fold(column.name()).as_str())
    };
    columns.iter().position(is_it).filter(|&at| at != kin)
}

/// The column of the zone. Beside `time_utc`, one only says where the event was.
pub(super) fn zone(columns: &[Column], Choice { time, clock }: Choice) -> Option<usize> {
    let is_stated =
        [Some(time), clock].into_iter().flatten().any(|at| Label::read(columns[at].name()).has_clear_zone());
    beside(columns, time, &ZONES).or_else(|| beside(columns, time, &OFFSETS)).filter(|_| !is_stated)
}

/// What the names of the time's columns, and their cells among `units`, say about it.
pub(in crate::decode) fn label(columns: &[Column], layout: Layout, units: &[String]) -> Label {
    let chosen = [layout.clock, layout.time].into_iter().flatten();
    let texts = chosen.flat_map(|at| [Some(columns[at].name()), units.get(at).map(String::as_str)]);
    texts.flatten().map(Label::read).fold(Label::default(), Label::or)
}
