//! Copying the SQLite store while its coordinator runs, and putting a copy back.

use std::fs;
use std::path::Path;

use quadrat_common::daemon::DataDir;
use rusqlite::{Connection, OpenFlags};

use super::FORMAT;
use crate::store::{Result, StoreError};

/// Writes one snapshot of `database` to `file`, which appears whole or not at all.
pub fn back_up(database: &Path, file: &Path) -> Result<()> {
    let draft = file.with_added_extension("part");
    // The copy holds the coordinator's key.
    DataDir::write_private(&draft, &[]).map_err(failed)?;
    let source = Connection::open_with_flags(database, OpenFlags::SQLITE_OPEN_READ_ONLY);
    let source =
        source.map_err(|_| failed(format!("there is none at {}; check --config", database.display())));
    let copy = |source: Connection| {
        source.execute("VACUUM INTO ?", [draft.to_string_lossy()])?;
        fs::File::open(&draft)
            .and_then(|it| it.sync_all())
            .and_then(|()| fs::rename(&draft, file))
            .map_err(failed)
    };
    source.and_then(copy).inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Puts a backup in the place of the store, which is kept beside it as `.replaced`.
pub fn restore(data_dir: &DataDir, file: &Path) -> Result<()> {
    let is_sound = || {
        let backup = Connection::open_with_flags(file, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        let format: u32 = backup.pragma_query_value(None, "user_version", |row| row.get(0))?;
        let sql = "SELECT (SELECT count(*) FROM seeds) = 1 AND integrity_check = 'ok' FROM pragma_integrity_check(1)";
        Ok::<_, rusqlite::Error>(format <= FORMAT && backup.query_row(sql, [], |row| row.get(0))?)
    };
    if !is_sound().unwrap_or(false) {
        return Err(failed(format!(
            "{} is no whole backup that this version can read; nothing is changed",
            file.display()
        )));
    }
    let database = data_dir.database_path();
    let [draft, replaced] =
        ["restored", "replaced"].map(|extension| database.with_added_extension(extension));
    back_up(file, &draft)?;
    for suffix in ["-wal", "-shm", ""] {
        let [from, to] = [&database, &replaced].map(|file| format!("{}{suffix}", file.display()));
        drop(fs::remove_file(&to));
        if Path::new(&from).exists() {
            fs::rename(from, to).map_err(failed)?;
        }
    }
    fs::rename(draft, database).map_err(failed)
}

fn failed(cause: impl ToString) -> StoreError {
    StoreError::new(cause)
}
