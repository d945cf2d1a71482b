//! Starting on a damaged spool: what is intact is copied into a new one, and the rest is said.

use std::fs;
use std::io;
use std::path::Path;

use quadrat_common::daemon::DataDir;
use quadrat_common::link::{Contact, Identity};
use quadrat_common::tally::Tally;
use rusqlite::types::Value;
use rusqlite::{Connection, params_from_iter};
use tracing::warn;

use super::records::{self, Count, is_intact};
use super::{Result, SpoolError, pending, shipments};

/// The second copy of the node's key and its coordinator's address.
pub const PAPERS: &str = "node.id";
/// Those with a `record`, and then the other that no trigger fills.
const TABLES: [&str; 8] =
    ["state", "definitions", "checkpoints", "receipts", "pending", "marks", "shipments", "serials"];
/// Past a damaged page, rows are sought one by one. So many misses in a row end the search.
const MISSES_MAX: i64 = 100_000;

/// Why the spool in `data_dir` cannot be trusted, if it cannot. Other failures are left for opening it to report.
pub fn damage(data_dir: &DataDir) -> Option<String> {
    let (path, was_enrolled) = (data_dir.database_path(), data_dir.path().join(PAPERS).exists());
    if fs::metadata(&path).map_or(true, |file| file.len() == 0) {
        return was_enrolled.then(|| "it is gone".to_owned());
    }
    let check = || -> rusqlite::Result<Option<String>> {
        let db = Connection::open(&path)?;
        match db.pragma_query_value(None, "user_version", |row| row.get(0))? {
            0u32 => return Ok(was_enrolled.then(|| "it is empty".to_owned())),
            super::FORMAT => {}
            _ => return Ok(None),
        }
        let verdict: String = db.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Ok(Some(verdict));
        }
        for table in &TABLES[..7] {
            let mut select = db.prepare(&format!("SELECT record FROM {table}"))?;
            let mut records = select.query_map([], |row| row.get::<_, Vec<u8>>(0))?;
            if records.any(|record| !record.is_ok_and(|record| is_intact(&record))) {
                return Ok(Some(format!("a record in `{table}` has changed")));
            }
        }
        Ok(None)
    };
    check().unwrap_or_else(|error| Some(error.to_string()).filter(|_| !SpoolError::from(error).may_pass()))
}

/// Builds a new spool beside the damaged one, and then swaps them, so that a kill at any moment leaves one of the two.
pub fn rebuild(data_dir: &DataDir, cause: &str) -> Result<()> {
    let path = data_dir.database_path();
    let [draft, kept] = ["new", "damaged"].map(|extension| path.with_added_extension(extension));
    for suffix in ["", "-wal"] {
        let [from, to] = [&path, &kept].map(|file| format!("{}{suffix}", file.display()));
        absent_is_fine(fs::remove_file(&to).or(Ok(())).and_then(|()| fs::copy(from, &to).map(drop)))?;
    }
    absent_is_fine(pad(&kept))?;
    DataDir::write_private(&draft, &[])?;
    let mut new = Connection::open(&draft)?;
    let db = new.transaction()?;
    db.execute_batch(&format!("{} PRAGMA user_version = {};", super::SCHEMA, super::FORMAT))?;
    let old = Connection::open(&kept).ok();
    let whole = TABLES.map(|table| old.as_ref().is_some_and(|old| copy(old, &db, table)));
    let [state, _, checkpoints, .., serials] = whole;

    if let Ok(Papers(identity, contact)) =
        fs::read(data_dir.path().join(PAPERS)).map_err(SpoolError::from).and_then(|it| records::unpack(&it))
    {
        records::put(&db, "identity", &identity)?;
        records::put(&db, "contact", &contact)?;
    }
    let is_adrift = !(state && checkpoints && serials);
    let sealed = records::get::<Tally>(&db, "tally")?.unwrap_or_default().accepted;
    let held = pending::usage(&db)?.events;
    let lost = sealed.saturating_sub(shipments::outbox(&db)?.head().events + held);
    if is_adrift {
        records::put(&db, "adrift", &Count(0))?;
    } else {
        records::put(&db, "lost", &Count(lost))?;
    }
    db.commit()?;
    drop((new, old));
    ["-wal", "-shm"]
        .into_iter()
        .try_for_each(|suffix| absent_is_fine(fs::remove_file(format!("{}{suffix}", path.display()))))?;
    fs::rename(&draft, &path)?;

    let outcome = if is_adrift {
        "Its place in its files is lost, so it reads on once the coordinator has told it. Undelivered messages that \
         are not among those events are lost"
            .to_owned()
    } else {
        format!("Events lost for good: {lost}")
    };
    warn!(
        "the spool is damaged ({cause}), and is kept as {}. Undelivered events saved: {held}. {outcome}",
        kept.display()
    );
    Ok(())
}

/// What [`PAPERS`] holds.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Papers(pub Identity, pub Contact);

impl quadrat_common::envelope::Format for Papers {
    const WHAT: &'static str = "node's key";
}

/// SQLite reads nothing of a file that is shorter than its header says.
fn pad(path: &Path) -> io::Result<()> {
    let (mut file, mut header) = (fs::File::options().read(true).write(true).open(path)?, [0; 32]);
    if io::Read::read_exact(&mut file, &mut header).is_ok() {
        let page = u64::from(u16::from_be_bytes([header[16], header[17]]));
        let claimed = page * u64::from(u32::from_be_bytes([header[28], header[29], header[30], header[31]]));
        file.set_len(claimed.min(1 << 32).max(file.metadata()?.len()))?;
    }
    Ok(())
}

/// Copies the rows that are intact, and returns whether all were.
fn copy(old: &Connection, new: &Connection, table: &str) -> bool {
    let (mut is_whole, mut next, mut misses) = (true, Some(i64::MIN), 0);
    while let Some(from) = next.filter(|_| misses < MISSES_MAX) {
        let mut pass = || -> rusqlite::Result<()> {
            let mut select =
                old.prepare_cached(&format!("SELECT rowid, * FROM {table} WHERE rowid >= ? ORDER BY rowid"))?;
            let (columns, record) = (select.column_count(), select.column_index("record").ok());
            let mut insert = new.prepare_cached(&format!(
                "INSERT INTO {table} VALUES ({})",
                vec!["?"; columns - 1].join(", ")
            ))?;
            let mut rows = select.query([from])?;
            while let Some(row) = rows.next()? {
                (next, misses) = (row.get::<_, i64>(0)?.checked_add(1), 0);
                let values =
                    (1..columns).map(|column| row.get::<_, Value>(column)).collect::<Result<Vec<_>, _>>();
                let is_sound =
                    record.is_none_or(|at| row.get::<_, Vec<u8>>(at).is_ok_and(|record| is_intact(&record)));
                is_whole &=
                    is_sound && values.and_then(|values| insert.execute(params_from_iter(values))).is_ok();
            }
            Ok(())
        };
        if pass().is_ok() {
            return is_whole;
        }
        (is_whole, misses) = (false, misses + 1);
        next = next.zip(from.checked_add(1)).map(|(reached, least)| reached.max(least).max(1));
    }
    false
}

fn absent_is_fine(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
