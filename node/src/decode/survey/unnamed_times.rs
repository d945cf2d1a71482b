//! Looks for times under names that are not the usual ones, since leaving them out would misdate every event.

use crate::decode::error::LayoutError;
use crate::decode::json;
use crate::decode::layout::{Column, Layout, has_other_meaning};
use crate::decode::rows::Syntax;
use crate::decode::time::TimeKind;

/// A long number is a time only under a name with one of these. Any other is as likely an id.
const HINTS: [&str; 20] = [
    "dt", "tm", "day", "stamp", "secs", "sec", "seconds", "millis", "created", "recorded", "received",
    "observed", "measured", "logged", "reported", "seen", "sent", "updated", "modified", "datum",
];
const VERSIONS: [&str; 4] = ["version", "firmware", "fw", "build"];

/// Refuses an input whose first rows, at the front of `bytes`, hold a time or a time of day that `layout` lacks.
pub(super) fn refuse(
    bytes: &[u8],
    columns: &[Column],
    layout: Layout,
    syntax: &mut Syntax,
) -> Result<(), LayoutError> {
    if layout.clock.is_some() {
        return Ok(());
    }
    let samples = match syntax {
        Syntax::Csv(table) => table.samples(bytes),
        Syntax::Json(_) | Syntax::Document(..) => json::samples(json::split_prefix(bytes).1),
        Syntax::Nmea(_) | Syntax::Gpx(_) => return Ok(()),
    };
    let has =
        |column: &Column, words: &[&str]| column.words().iter().any(|word| words.contains(&word.as_str()));
    let find = |wanted: TimeKind| {
        let is_plain = |column: &Column| match wanted {
            TimeKind::Whole => true,
            TimeKind::Date => !has(column, &VERSIONS),
            TimeKind::TimeOfDay => !has_other_meaning(column),
            TimeKind::Number => {
                (has(column, &HINTS) || column.stem().ends_with("time"))
                    && !has(column, &["id"])
                    && !has_other_meaning(column)
                    && column.stem() != "uptime"
            }
        };
        let mut pairs = columns.iter().zip(&samples).filter(|(column, _)| !column.is_in_array());
        pairs.find(|(column, sample)| is_plain(column) && TimeKind::of(sample) == Some(wanted))
    };
    let text = |sample: &[u8]| String::from_utf8_lossy(sample).into_owned();

    if let Some(time) = layout.time {
        let is_date = |sample: &&[u8]| {
            TimeKind::of(sample) == Some(TimeKind::Date)
                || (sample.len() == 8 && TimeKind::of(sample) == Some(TimeKind::Number))
        };
        let clock = samples.get(time).is_some_and(is_date).then(|| find(TimeKind::TimeOfDay)).flatten();
        return clock.map_or(Ok(()), |(clock, sample)| {
            Err(LayoutError::StrayClock {
                date: columns[time].to_string(),
                clock: clock.to_string(),
                value: text(sample),
            })
        });
    }
    let kinds = [TimeKind::Whole, TimeKind::Date, TimeKind::Number, TimeKind::TimeOfDay];
    let Some((kind, (column, sample))) = kinds.into_iter().find_map(|kind| Some((kind, find(kind)?))) else {
        return Ok(());
    };
    let choice = match (kind, find(TimeKind::TimeOfDay)) {
        (TimeKind::Date, Some((clock, _))) => format!("{column}+{clock}"),
        (TimeKind::TimeOfDay, _) => format!("…+{column}"),
        _ => column.to_string(),
    };
    Err(LayoutError::StrayTime { column: column.to_string(), value: text(sample), choice })
}
