//! Envelopes in and out of their tables.

use quadrat_common::envelope::Format;
use quadrat_common::stream::{Definition, Name};
use rusqlite::{Connection, OptionalExtension, params};

use super::Result;
use crate::source::messages::REMEMBERED;
use crate::source::{Checkpoint, Receipts};

/// The envelopes that `sql` selects.
pub fn all<T: Format>(db: &Connection, sql: &str) -> Result<Vec<T>> {
    db.prepare_cached(sql)?
        .query_and_then([], |row| Ok(T::from_bytes(&row.get::<_, Vec<u8>>(0)?)?))?
        .collect()
}

pub fn get<T: Format>(db: &Connection, name: &str) -> Result<Option<T>> {
    let mut select = db.prepare_cached("SELECT record FROM state WHERE name = ?")?;
    let bytes: Option<Vec<u8>> = select.query_row([name], |row| row.get(0)).optional()?;
    Ok(bytes.as_deref().map(T::from_bytes).transpose()?)
}

pub fn put(db: &Connection, name: &str, record: &impl Format) -> Result<()> {
    upsert(db, "state", name, record)
}

pub fn definitions(db: &Connection) -> Result<Vec<Definition>> {
    all(db, "SELECT record FROM definitions")
}

pub fn put_definition(db: &Connection, definition: &Definition) -> Result<()> {
    upsert(db, "definitions", definition.name.as_str(), definition)
}

pub fn put_checkpoint(db: &Connection, checkpoint: &Checkpoint) -> Result<()> {
    upsert(db, "checkpoints", checkpoint.id, checkpoint)
}

pub fn receipts(db: &Connection, source: &Name) -> Result<Vec<Receipts>> {
    db.prepare_cached("SELECT record FROM receipts WHERE source = ? ORDER BY total")?
        .query_and_then([source.as_str()], |row| Ok(Receipts::from_bytes(&row.get::<_, Vec<u8>>(0)?)?))?
        .collect()
}

/// Also forgets those that are too old to be remembered.
pub fn put_receipts(db: &Connection, receipts: &Receipts) -> Result<()> {
    let (source, total) = (receipts.source.as_str(), receipts.total);
    db.prepare_cached("INSERT INTO receipts VALUES (?, ?, ?)")?.execute(params![
        source,
        total,
        receipts.to_bytes()
    ])?;
    db.prepare_cached("DELETE FROM receipts WHERE source = ? AND total <= ?")?
        .execute(params![source, total.saturating_sub(REMEMBERED)])?;
    Ok(())
}

/// Writes only what has changed, which spares a memory card.
fn upsert(db: &Connection, table: &str, key: impl rusqlite::ToSql, record: &impl Format) -> Result<()> {
    let sql = format!(
        "INSERT INTO {table} VALUES (?1, ?2) ON CONFLICT DO UPDATE SET record = ?2 WHERE record != ?2"
    );
    db.prepare_cached(&sql)?.execute(params![key, record.to_bytes()])?;
    Ok(())
}
