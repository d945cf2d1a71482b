//! The usual names for a time, and for a date and a time of day in two columns.

use std::collections::BTreeMap;

use super::column::Column;
use super::{ambiguous, best, named, position};
use crate::decode::error::LayoutError;
use crate::decode::options::{Field, Options};

/// In `fields`, the time of a source that is to be stamped on arrival whatever columns it has.
const ARRIVAL: &str = "$arrival";

const STAMPS: [&str; 8] = ["timestamp", "datetime", "dateandtime", "ts", "tst", "epoch", "unixtime", "unix"];
/// Names that are commonly written with no break before `time`.
const COMPOUNDS: [&str; 7] =
    ["gpstime", "fixtime", "eventtime", "devicetime", "localtime", "utctime", "isotime"];
/// Words that make a `time` or a `date` something else than when the event happened.
const OTHER_MEANINGS: [&str; 12] = [
    "zone", "offset", "format", "elapsed", "duration", "up", "run", "travel", "wait", "response", "total",
    "birth",
];

/// The columns that give an event's time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Choice {
    pub time: usize,
    pub clock: Option<usize>,
}

/// How much a name promises, the most first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Stamp,
    DateAndClock,
    /// A whole time, or a time of day if there is a date to go with it.
    Time,
    Date,
    /// As in `created_at`.
    At,
    /// `updated_at`, or a `t` that may as well be a temperature.
    LastResort,
}

/// What kind of time a column is named for, and the rest of its name: `pickup` for `pickup_datetime`.
fn classify(column: &Column) -> Option<(Kind, String)> {
    let (stem, words) = (column.stem(), column.words());
    if column.is_in_array() || words.iter().any(|word| OTHER_MEANINGS.contains(&word.as_str())) {
        return None;
    }
    let has = |word: &str| words.iter().any(|own| own == word);
    let without = |word: &str| words.iter().filter(|own| *own != word).map(String::as_str).collect();
    Some(match stem {
        _ if STAMPS.contains(&stem) => (Kind::Stamp, String::new()),
        _ if stem.contains("timestamp") => (Kind::Stamp, stem.replace("timestamp", "")),
        _ if stem.contains("datetime") && !stem.contains("updatetime") => {
            (Kind::Stamp, stem.replace("datetime", ""))
        }
        "timeofday" | "utc" => (Kind::Time, String::new()),
        "updatedat" | "modifiedat" | "t" => (Kind::LastResort, stem.to_owned()),
        "updated" if column.parents() == ["properties"] => (Kind::LastResort, stem.to_owned()),
        _ if has("time") || COMPOUNDS.contains(&stem) => (Kind::Time, stem.replace("time", "")),
        _ if has("date") => (Kind::Date, without("date")),
        _ if has("ts") => (Kind::Stamp, without("ts")),
        _ if words.len() > 1 && words.last().is_some_and(|word| word == "at") => (Kind::At, without("at")),
        _ => return None,
    })
}

/// Whether any column is named as a time.
pub(in crate::decode) fn has_time(columns: &[Column]) -> bool {
    columns.iter().any(|column| classify(column).is_some())
}

/// The columns of the time, if there are any. `lon` tells `pickup_time` from `dropoff_time`.
pub(super) fn time(
    columns: &[Column],
    lon: &Column,
    options: &Options,
) -> Result<Option<Choice>, LayoutError> {
    match options.fields.get(&Field::Time).map(String::as_str) {
        Some(ARRIVAL) => Ok(None),
        Some(name) => given(columns, name).map(Some),
        None => match recognise(columns, lon)[..] {
            [] => Ok(None),
            [choice] => Ok(Some(choice)),
            ref several => {
                let name = |choice: &Choice| match choice.clock {
                    Some(clock) => format!("{}+{}", columns[choice.time], columns[clock]),
                    None => columns[choice.time].to_string(),
                };
                Err(ambiguous(Field::Time.name(), several.iter().map(name).collect()))
            }
        },
    }
}

/// The column that `fields` names, or the two in `date+clock`.
fn given(columns: &[Column], name: &str) -> Result<Choice, LayoutError> {
    let find = |name: &str| named(columns, Field::Time.name(), name.trim());
    match name.split_once('+') {
        Some((date, clock)) if columns.iter().all(|column| column.to_string() != name) => {
            Ok(Choice { time: find(date)?, clock: Some(find(clock)?) })
        }
        _ => Ok(Choice { time: find(name)?, clock: None }),
    }
}

/// The best candidates.
fn recognise(columns: &[Column], lon: &Column) -> Vec<Choice> {
    let classified: Vec<_> =
        columns.iter().enumerate().filter_map(|(at, column)| Some((at, column, classify(column)?))).collect();
    let mut clocks: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for (at, column, (_, affix)) in classified.iter().filter(|(_, _, (kind, _))| *kind == Kind::Time) {
        clocks.entry(column.parents()).or_default().insert(affix.as_str(), *at);
    }

    best(classified.iter().map(|(at, column, (kind, affix))| {
        // A date goes with the time that is named like it, or else with the only one beside it.
        let beside = clocks.get(column.parents()).filter(|_| *kind == Kind::Date);
        let only = beside.filter(|clocks| clocks.len() == 1).and_then(|clocks| clocks.values().next());
        let clock = beside.and_then(|clocks| clocks.get(affix.as_str())).or(only).copied();
        let kind = if clock.is_some() { Kind::DateAndClock } else { *kind };

        let distance = if column.parents() == lon.parents() { 0 } else { 1 + column.depth() };
        let belongs = !position::affix(lon).is_empty() && affix.contains(position::affix(lon));
        let is_plain = affix.is_empty() || clock.is_some_and(|clock| columns[clock].stem() == "time");
        ((distance, !belongs, !is_plain, kind), Choice { time: *at, clock })
    }))
}
