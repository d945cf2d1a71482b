//! Copying the SQLite store while its coordinator runs, and putting a copy back.

use std::path::{Path, PathBuf};
use std::{fs, io};

use quadrat_common::daemon::DataDir;
use rusqlite::ErrorCode;
use rusqlite::types::ValueRef;

use super::{SCHEMA, open_read_only};
use crate::store::{Result, StoreError};

/// Writes one snapshot of `database` to `file`, which appears whole or not at all.
pub fn back_up(database: &Path, file: &Path) -> Result<()> {
    if restored(database).exists() {
        return Err(failed("a restore was interrupted; start the coordinator, which finishes it"));
    }
    let draft = file.with_added_extension("part");
    copy(database, &draft)
        .and_then(|()| rename(&draft, file).map_err(failed))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Puts a backup in the place of the store, which is kept beside it as `.replaced`.
///
/// The store and its log cannot be moved in one step. So the backup first gets a name that says that it is to take over,
/// and if this is killed after that, the next start [finishes](finish_restore) the moves.
pub fn restore(data_dir: &DataDir, file: &Path) -> Result<()> {
    decide_restore(&data_dir.database_path(), file)?;
    finish_restore(&data_dir.database_path()).map_err(failed)
}

/// Does nothing unless a restore is under way.
pub fn finish_restore(database: &Path) -> io::Result<()> {
    if !restored(database).try_exists()? {
        return Ok(());
    }
    moves(database).iter().filter(|(from, _)| from.exists()).try_for_each(|(from, to)| rename(from, to))
}

fn decide_restore(database: &Path, file: &Path) -> Result<()> {
    let is_sound = || {
        let backup = open_read_only(&literal(file))?;
        let format: u32 = backup.pragma_query_value(None, "user_version", |row| row.get(0))?;
        let sql = "SELECT (SELECT count(*) FROM seeds) = 1 AND integrity_check = 'ok' FROM pragma_integrity_check(1)";
        Ok::<_, rusqlite::Error>(format <= SCHEMA.format() && backup.query_row(sql, [], |row| row.get(0))?)
    };
    if !is_sound().unwrap_or(false) {
        return Err(failed(format!(
            "{} is no whole backup that this version can read; nothing is changed",
            file.display()
        )));
    }
    let draft = restored(database).with_added_extension("part");
    copy(file, &draft).inspect_err(|_| drop(fs::remove_file(&draft)))?;
    // After an interrupted restore, these hold part of the store.
    if !restored(database).exists() {
        // The log goes last, so that what is left is never a whole store that lacks its last commits.
        moves(database)
            .iter()
            .rev()
            .filter(|(_, to)| to != database)
            .for_each(|(_, to)| drop(fs::remove_file(to)));
    }
    rename(&draft, &restored(database)).map_err(failed)
}

fn restored(database: &Path) -> PathBuf {
    database.with_added_extension("restored")
}

/// The renames of a restore in order, each as its source and its target.
fn moves(database: &Path) -> [(PathBuf, PathBuf); 4] {
    let replaced = database.with_added_extension("replaced");
    let aside = |suffix| (DataDir::beside(database, suffix), DataDir::beside(&replaced, suffix));
    [aside("-wal"), aside("-shm"), aside(""), (restored(database), database.to_owned())]
}

fn copy(database: &Path, to: &Path) -> Result<()> {
    // The copy holds the coordinator's key.
    DataDir::write_private(to, &[]).map_err(failed)?;
    let source = open_read_only(&literal(database))
        .map_err(|_| failed(format!("there is none at {}; check --config", database.display())))?;
    match source.execute("VACUUM INTO ?", [ValueRef::Text(literal(to).as_os_str().as_encoded_bytes())]) {
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
            return Err(failed(
                "it is locked, as by a coordinator that started on a full disk; restart that first",
            ));
        }
        copied => copied?,
    };
    fs::File::options().write(true).open(to).and_then(|copy| copy.sync_all()).map_err(failed)
}

/// SQLite takes a name that begins with `file:` for a URI.
fn literal(path: &Path) -> PathBuf {
    Path::new(".").join(path)
}

/// The new name survives a power cut, where the system lets a folder be synchronised.
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    drop(fs::File::open(literal(to).with_file_name(".")).and_then(|folder| folder.sync_all()));
    Ok(())
}

fn failed(cause: impl ToString) -> StoreError {
    StoreError::new(cause)
}

#[cfg(test)]
mod tests {
    use quadrat_common::time::Moment;

    use super::*;
    use crate::store::{SqliteStore, Store};

    fn start(folder: &Path) -> SqliteStore {
        SqliteStore::open(DataDir::open(folder, "coordinator").unwrap().into()).unwrap()
    }

    fn set_clock(store: &SqliteStore, millis: i64) {
        let mut transaction = store.transaction().unwrap();
        transaction.put_clock(Moment::saturating(millis)).unwrap();
        transaction.commit().unwrap();
    }

    fn clock(store: &SqliteStore) -> i64 {
        store.snapshot().unwrap().clock().unwrap().unwrap().millis()
    }

    /// Leaves a backup with the clock at 1, and the files of a killed store whose log alone has it at 2.
    fn killed(folder: &Path, backup: &Path) -> PathBuf {
        let running = tempfile::tempdir().unwrap();
        let (store, name) = (start(running.path()), Path::new("coordinator.db"));
        crate::store::lock(&store.writer).execute_batch("INSERT INTO seeds VALUES (x'')").unwrap();
        set_clock(&store, 1);
        back_up(&running.path().join(name), backup).unwrap();
        set_clock(&store, 2);
        for file in ["", "-wal", "-shm"].map(|suffix| DataDir::beside(name, suffix)) {
            fs::copy(running.path().join(&file), folder.join(file)).unwrap();
        }
        folder.join(name)
    }

    #[test]
    fn a_restore_that_is_killed_at_any_step_is_finished_and_keeps_the_old_store_whole() {
        for (steps, is_repeated) in (0..4).flat_map(|steps| [(steps, false), (steps, true)]) {
            let folder = tempfile::tempdir().unwrap();
            let (folder, backup) = (folder.path(), folder.path().join("backup"));
            let database = killed(folder, &backup);
            let put_back =
                |file: &Path| restore(&DataDir::open(folder, "coordinator").unwrap(), file).unwrap();
            decide_restore(&database, &backup).unwrap();
            moves(&database)[..steps].iter().for_each(|(from, to)| fs::rename(from, to).unwrap());

            assert!(back_up(&database, &folder.join("torn")).is_err());
            if is_repeated {
                put_back(&backup);
            }
            assert_eq!(clock(&start(folder)), 1);
            put_back(&database.with_added_extension("replaced"));
            assert_eq!(clock(&start(folder)), 2);
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn names_need_not_be_utf8() {
        use std::os::unix::ffi::OsStrExt;
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path().join(std::ffi::OsStr::from_bytes(b"\xe5r"));
        let (data_dir, backup) = (DataDir::open(&folder, "coordinator").unwrap(), folder.join("backup"));
        killed(&folder, &backup);
        restore(&data_dir, &backup).unwrap();
        drop(data_dir);
        assert_eq!(clock(&start(&folder)), 1);
    }
}
