//! Looks for times under names that are not the usual ones, since leaving them out would misdate every event.

use crate::decode::error::LayoutError;
use crate::decode::json;
use crate::decode::layout::{Column, Layout, has_other_meaning};
use crate::decode::rows::Syntax;
use crate::decode::time::Likeness;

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
    let find = |wanted: Likeness| {
        let is_plain = |column: &Column| match wanted {
            Likeness::Whole => true,
            Likeness::Date => !has(column, &VERSIONS),
            Likeness::TimeOfDay => !has_other_meaning(column),
            Likeness::Number => {
                (has(column, &HINTS) || column.stem().ends_with("time"))
                    && !has(column, &["id"])
                    && !has_other_meaning(column)
                    && column.stem() != "uptime"
            }
        };
        let mut pairs = columns.iter().zip(&samples).filter(|(column, _)| !column.is_in_array());
        pairs.find(|(column, sample)| is_plain(column) && Likeness::of(sample) == Some(wanted))
    };
    let text = |sample: &[u8]| String::from_utf8_lossy(sample).into_owned();

    if let Some(time) = layout.time {
        let is_date = |sample: &&[u8]| {
            Likeness::of(sample) == Some(Likeness::Date)
                || (sample.len() == 8 && Likeness::of(sample) == Some(Likeness::Number))
        };
        let clock = samples.get(time).is_some_and(is_date).then(|| find(Likeness::TimeOfDay)).flatten();
        return clock.map_or(Ok(()), |(clock, sample)| {
            Err(LayoutError::StrayClock {
                date: columns[time].to_string(),
                clock: clock.to_string(),
                value: text(sample),
            })
        });
    }
    let likenesses = [Likeness::Whole, Likeness::Date, Likeness::Number, Likeness::TimeOfDay];
    let Some((likeness, (column, sample))) =
        likenesses.into_iter().find_map(|likeness| Some((likeness, find(likeness)?)))
    else {
        return Ok(());
    };
    let choice = match (likeness, find(Likeness::TimeOfDay)) {
        (Likeness::Date, Some((clock, _))) => format!("{column}+{clock}"),
        (Likeness::TimeOfDay, _) => format!("…+{column}"),
        _ => column.to_string(),
    };
    Err(LayoutError::StrayTime { column: column.to_string(), value: text(sample), choice })
}
