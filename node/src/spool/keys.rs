//! The log of the keys of `unique`, which is committed with their rows.

use quadrat_common::delivery::ImportId;
use quadrat_common::envelope::Format;
use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};

use super::{Result, Spool, records};
use crate::source::{Checkpoint, RUN_OVERHEAD};

/// The log takes this part of the budget, out of what summaries leave.
const SHARE_ONE_IN: u64 = 8;
const POSITION_BYTES: u64 = 8;

/// Keys that follow each other in the log, and have one origin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct KeyRun {
    /// Where it begins. Its keys come after [`RUN_OVERHEAD`] positions.
    pub position: u64,
    pub origin: KeyOrigin,
    pub keys: Vec<[u8; 8]>,
}

/// Where the rows of some keys were counted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct KeyOrigin {
    pub import: Option<ImportId>,
    /// That of their file.
    pub checkpoint: Option<i64>,
    /// Whether the rows were taken back, so that their keys are free again.
    pub is_taken_back: bool,
}

/// What a seal changes in the log.
#[derive(Default)]
pub struct KeyChanges {
    /// New, or longer than they were.
    pub runs: Vec<KeyRun>,
    /// Those before this position are forgotten.
    pub start: u64,
}

impl Format for KeyRun {
    const WHAT: &'static str = "record of keys";
}

impl KeyRun {
    pub fn end(&self) -> u64 {
        self.position.saturating_add(RUN_OVERHEAD + self.keys.len() as u64)
    }
}

impl Spool {
    /// How many positions the log may have.
    pub fn key_capacity(&self) -> u64 {
        (self.bytes_max / SHARE_ONE_IN / POSITION_BYTES).min(i32::MAX as u64)
    }

    /// Oldest first.
    pub fn for_each_key_run(&self, mut each: impl FnMut(KeyRun)) -> Result<()> {
        self.transaction(|db| {
            let mut select = db.prepare("SELECT record FROM keys ORDER BY position")?;
            let mut runs = select.query_and_then([], |row| records::unpack(&row.get::<_, Vec<u8>>(0)?))?;
            runs.try_for_each(|run| run.map(&mut each))
        })
    }
}

/// The checkpoints of the same seal must have been written.
pub fn apply(db: &Connection, KeyChanges { runs, start }: &KeyChanges) -> Result<()> {
    if !runs.is_empty() {
        db.prepare_cached("DELETE FROM keys WHERE position < ?")?.execute([start])?;
    }
    runs.iter().try_for_each(|run| put(db, run))
}

fn put(db: &Connection, run: &KeyRun) -> Result<()> {
    let sql = "REPLACE INTO keys VALUES (?, (SELECT id FROM checkpoints WHERE id = ? AND NOT is_told), ?)";
    db.prepare_cached(sql)?.execute(params![run.position, run.origin.checkpoint, records::pack(run)])?;
    Ok(())
}

/// About what the log takes on the disk.
pub fn bytes(db: &Connection) -> Result<u64> {
    let sql = "SELECT coalesce((SELECT max(position) FROM keys) - (SELECT min(position) FROM keys), 0)";
    Ok(db.prepare_cached(sql)?.query_row([], |row| row.get::<_, u64>(0))?.saturating_mul(POSITION_BYTES))
}

/// For a recovery: vouches for the keys of a checkpoint that the coordinator has just as it is here, or else has them
/// read again from its file. Returns its record.
pub fn reconcile(db: &Connection, mut theirs: Checkpoint) -> Result<Vec<u8>> {
    let sql = "UPDATE checkpoints SET is_told = 1 WHERE id = ? AND record = ?";
    if db.prepare_cached(sql)?.execute(params![theirs.id, records::pack(&theirs)])? == 0 {
        theirs.lose_keys();
    }
    Ok(records::pack(&theirs))
}

/// For a recovery: frees the keys of the rows that will be read from their files again.
pub fn rewind(db: &Connection) -> Result<()> {
    let last = records::all::<KeyRun>(db, "SELECT record FROM keys ORDER BY position DESC LIMIT 1", [])?;
    db.execute("DELETE FROM keys WHERE untold IS NOT NULL", [])?;
    // Bookmarks name positions, so none is given out twice.
    let end = |last: &KeyRun| KeyRun { position: last.end(), origin: KeyOrigin::default(), keys: Vec::new() };
    last.iter().try_for_each(|last| put(db, &end(last)))
}

/// For a log that is damaged: has the keys of all files read again.
pub fn distrust(db: &Connection) -> Result<()> {
    let mut select = db.prepare("SELECT id FROM checkpoints")?;
    for id in select.query_map([], |row| row.get(0))?.collect::<Result<Vec<i64>, _>>()? {
        for mut checkpoint in
            records::all::<Checkpoint>(db, "SELECT record FROM checkpoints WHERE id = ?", [id])?
        {
            checkpoint.lose_keys();
            records::put_checkpoint(db, &checkpoint)?;
        }
    }
    Ok(())
}
