//! Summaries that have no number yet, and so may still merge.

use quadrat_common::delivery::Cargo;
use quadrat_common::envelope::Format;
use quadrat_common::stream::{Definition, Name};
use quadrat_common::summary::Summary;
use quadrat_common::time::Span;
use quadrat_common::wire::FRAME_BYTES_MAX;
use rusqlite::{Connection, OptionalExtension, params};

use super::{Result, SpoolError, records};

/// A shipment is closed once it is this large. A broken connection wastes at most one.
const CARGO_BYTES: usize = 64 << 10;
/// Summaries merge only up to this size, so that the sum always fits a frame.
const MERGED_BYTES_MAX: usize = FRAME_BYTES_MAX / 4;

/// Tells the summaries that were pending at some moment from later ones.
#[derive(Debug, Clone, Copy, Default)]
pub struct Watermark(i64);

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

/// Adds a summary, and merges those of its step once they come to three times the size of the largest.
///
/// So a step's disk stays bounded through any outage, and merging costs no more than what is added.
pub fn add(db: &Connection, definition: &Definition, summary: &Summary) -> Result<()> {
    let (stream, span) = (&definition.name, summary.span());
    insert(db, None, stream, summary)?;
    let sql = "SELECT sum(length(summary)), max(length(summary)) FROM pending WHERE stream = ? AND span_start = ? AND span_end = ?";
    let step = params![stream.as_str(), span.start, span.end];
    let (all, largest): (usize, usize) = db.prepare_cached(sql)?.query_row(step, |row| row.try_into())?;
    if all >= 3 * largest && all <= MERGED_BYTES_MAX {
        let (id, merged) = remove_merged(db, definition, span)?;
        insert(db, Some(id), stream, &merged)?;
    }
    Ok(())
}

/// Removes a shipment's worth of the oldest summaries under `watermark`, each merged with the rest of its step.
pub fn take(db: &Connection, watermark: Watermark) -> Result<Cargo> {
    let definitions = records::definitions(db)?;
    let (mut cargo, mut bytes) = (Cargo::default(), 0);
    while bytes < CARGO_BYTES
        && let Some((stream, span)) = oldest(db, watermark)?
    {
        let definition = definitions
            .get(stream.as_str())
            .ok_or_else(|| SpoolError(format!("`{stream}` has no definition")))?;
        let (_, summary) = remove_merged(db, definition, span)?;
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

fn insert(db: &Connection, id: Option<i64>, stream: &Name, summary: &Summary) -> Result<()> {
    let Span { start, end } = summary.span();
    let row = params![id, stream.as_str(), start, end, summary.to_bytes()];
    db.prepare_cached("INSERT INTO pending VALUES (?, ?, ?, ?, ?)")?.execute(row)?;
    Ok(())
}

/// Removes the summaries of a step that has some, and returns the oldest one's id with their sum.
fn remove_merged(db: &Connection, definition: &Definition, span: Span) -> Result<(i64, Summary)> {
    let sql =
        "SELECT id, summary FROM pending WHERE stream = ? AND span_start = ? AND span_end = ? ORDER BY id";
    let mut select = db.prepare_cached(sql)?;
    let step = params![definition.name.as_str(), span.start, span.end];
    let (mut ids, mut summaries, mut bytes) = (Vec::new(), Vec::new(), 0);
    for row in select.query_map(step, |row| <(i64, Vec<u8>)>::try_from(row))? {
        let (id, encoded) = row?;
        bytes += encoded.len();
        if bytes > MERGED_BYTES_MAX && !ids.is_empty() {
            break;
        }
        ids.push(id);
        summaries.push(Summary::from_bytes(&encoded)?);
    }
    for id in &ids {
        db.prepare_cached("DELETE FROM pending WHERE id = ?")?.execute([id])?;
    }
    let (Some(&oldest), Some(mut sum)) = (ids.first(), summaries.pop()) else {
        return Err(rusqlite::Error::QueryReturnedNoRows.into());
    };
    sum.merge(summaries, definition)?;
    Ok((oldest, sum))
}
