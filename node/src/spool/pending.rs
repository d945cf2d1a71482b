//! Summaries that have no number yet, and so may still merge.

use quadrat_common::delivery::Cargo;
use quadrat_common::envelope::Format;
use quadrat_common::stream::{Definition, Name};
use quadrat_common::summary::{Size, Summary, SummaryError};
use quadrat_common::time::Span;
use quadrat_common::wire::FRAME_BYTES_MAX;
use quadrat_summaries::EVENTS_MAX;
use rusqlite::{Connection, OptionalExtension, params};

use super::{Result, SpoolError};
use crate::source::Definitions;

/// A shipment is closed once it is this large. A broken connection wastes at most one.
const CARGO_BYTES: usize = 64 << 10;
/// Summaries merge only up to this size, so that the sum always fits a frame.
const MERGED_BYTES_MAX: usize = FRAME_BYTES_MAX / 4;

/// Tells the summaries that were pending at some moment from later ones.
#[derive(Debug, Clone, Copy, Default)]
pub struct Watermark(i64);

/// Why summaries are sealed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    Flush,
    /// Memory ran short, or a sender is waiting. More of the same steps will follow, and one merge can take them all.
    Early,
}

/// Which end of a step's summaries a merge starts from.
#[derive(Clone, Copy)]
enum Start {
    Oldest,
    Newest,
}

pub fn watermark(db: &Connection) -> Result<Watermark> {
    Ok(Watermark(
        db.prepare_cached("SELECT coalesce(max(id), 0) FROM pending")?.query_row([], |row| row.get(0))?,
    ))
}

pub fn backlog(db: &Connection) -> Result<u64> {
    Ok(db.prepare_cached("SELECT events FROM backlog")?.query_row([], |row| row.get(0))?)
}

pub fn change_backlog(db: &Connection, events: i64) -> Result<()> {
    db.prepare_cached("UPDATE backlog SET events = events + ?")?.execute([events])?;
    Ok(())
}

/// Adds a summary, and merges those of its step once they come to several times the size of the largest.
///
/// So a step's disk stays bounded through any outage, and merging costs no more than what is added.
pub fn add(
    db: &Connection,
    definition: &Definition,
    summary: &Summary,
    serial: u64,
    occasion: Occasion,
) -> Result<()> {
    let (stream, span) = (&definition.name, summary.span());
    insert(db, None, stream, serial, summary)?;
    let sql = "SELECT sum(length(summary)), max(length(summary)), min(serial) FROM pending WHERE stream = ? AND span_start = ? AND span_end = ?";
    let step = params![stream.as_str(), span.start, span.end];
    let (all, largest, lowest): (usize, usize, u64) =
        db.prepare_cached(sql)?.query_row(step, |row| row.try_into())?;
    let times = if occasion == Occasion::Flush { 3 } else { 12 };
    if all >= times * largest && all <= MERGED_BYTES_MAX && summary.frame() == definition.frame() {
        // The oldest may be full, or of another frame, and must not keep the others apart.
        let (id, merged) = remove_merged(db, definition, span, Start::Newest)?;
        insert(db, Some(id), stream, lowest, &merged)?;
    }
    Ok(())
}

/// Removes a shipment's worth of the oldest summaries under `watermark`, each merged with the rest of its step.
pub fn take(db: &Connection, definitions: &Definitions, watermark: Watermark) -> Result<Cargo> {
    let (mut cargo, mut bytes) = (Cargo::default(), 0);
    while bytes < CARGO_BYTES
        && let Some((stream, span)) = oldest(db, watermark)?
    {
        let definition = definitions
            .get(stream.as_str())
            .ok_or_else(|| SpoolError(format!("`{stream}` has no definition")))?;
        let (_, summary) = remove_merged(db, definition, span, Start::Oldest)?;
        bytes += summary.to_bytes().len();
        cargo.0.push((definition.name.clone(), summary));
    }
    if !cargo.0.is_empty() {
        change_backlog(db, -cargo.events().cast_signed())?;
    }
    Ok(cargo)
}

/// The stream and step of the oldest summary under `watermark`.
pub fn oldest(db: &Connection, Watermark(id): Watermark) -> Result<Option<(String, Span)>> {
    let mut select = db.prepare_cached(
        "SELECT stream, span_start, span_end FROM pending WHERE id <= ? ORDER BY id LIMIT 1",
    )?;
    Ok(select
        .query_row([id], |row| Ok((row.get(0)?, Span { start: row.get(1)?, end: row.get(2)? })))
        .optional()?)
}

fn insert(db: &Connection, id: Option<i64>, stream: &Name, serial: u64, summary: &Summary) -> Result<()> {
    let Span { start, end } = summary.span();
    let row = params![id, stream.as_str(), start, end, serial, summary.to_bytes()];
    db.prepare_cached("INSERT INTO pending VALUES (?, ?, ?, ?, ?, ?)")?.execute(row)?;
    Ok(())
}

/// Removes the summary at one end of a step that has some, and the others that can join it. Returns the lowest
/// of their ids with their sum.
fn remove_merged(
    db: &Connection,
    definition: &Definition,
    span: Span,
    start: Start,
) -> Result<(i64, Summary)> {
    let (mut ids, mut summaries) = mergeable(db, definition, span, start)?;
    if let [first, _, ..] = &summaries[..] {
        match Summary::add(&summaries, first.step(), definition, Size::Shipped) {
            Ok(sum) => summaries = vec![sum],
            // One of the parts cannot hold the sum, so they are shipped apart.
            Err(SummaryError::Merge(_)) => ids.truncate(1),
            Err(error) => return Err(error.into()),
        }
    }
    for id in &ids {
        db.prepare_cached("DELETE FROM pending WHERE id = ?")?.execute([id])?;
    }
    let removed = ids.into_iter().min().zip(summaries.into_iter().next());
    removed.ok_or_else(|| rusqlite::Error::QueryReturnedNoRows.into())
}

/// The summary at one end of a step, then those that fit one sum with it, and the ids of all.
fn mergeable(
    db: &Connection,
    definition: &Definition,
    span: Span,
    start: Start,
) -> Result<(Vec<i64>, Vec<Summary>)> {
    let mut select = db.prepare_cached(match start {
        Start::Oldest => {
            "SELECT id, summary FROM pending WHERE stream = ? AND span_start = ? AND span_end = ? ORDER BY id"
        }
        Start::Newest => {
            "SELECT id, summary FROM pending WHERE stream = ? AND span_start = ? AND span_end = ? ORDER BY id DESC"
        }
    })?;
    let (step, frame) = (params![definition.name.as_str(), span.start, span.end], definition.frame());
    let (mut ids, mut summaries, mut bytes, mut load) = (Vec::new(), Vec::new(), 0, 0u64);
    for row in select.query_map(step, |row| <(i64, Vec<u8>)>::try_from(row))? {
        let (id, encoded) = row?;
        bytes += encoded.len();
        if bytes > MERGED_BYTES_MAX && !ids.is_empty() {
            break;
        }
        let summary = Summary::from_bytes(&encoded)?;
        let with_it = load.saturating_add(summary.totals().load());
        let fits = summary.frame() == frame && with_it <= EVENTS_MAX;
        if fits || ids.is_empty() {
            ids.push(id);
            summaries.push(summary);
            load = with_it;
            if !fits {
                break;
            }
        }
    }
    Ok((ids, summaries))
}
