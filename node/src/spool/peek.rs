//! Looking into a spool that a running node may hold, without changing its folder.

use std::path::Path;

use quadrat_common::summary::Definition;
use rusqlite::{Connection, OpenFlags};

use super::migration::definition_of_any_format;
use super::{PROGRAM, Result, records};
use crate::base::clock::CoordinatorTime;

/// What a node has kept of its welcomes.
#[derive(Default)]
pub struct Remembered {
    pub definitions: Vec<Definition>,
    pub stated: Option<CoordinatorTime>,
}

/// Nothing, if no node has run in `data_dir`.
pub fn peek(data_dir: &Path) -> Result<Remembered> {
    let file = |suffix| data_dir.join(format!("{PROGRAM}.db{suffix}"));
    if !file("").exists() {
        return Ok(Remembered::default());
    }
    // Even a reader creates SQLite's log and its index, unless it is told that nobody writes.
    let has_log = file("-wal").exists() && file("-shm").exists();
    let path = file("").into_os_string().into_encoded_bytes();
    let path: String = path.iter().map(|byte| format!("%{byte:02X}")).collect();
    let uri = format!("file:{path}?immutable={}", u8::from(!has_log));
    let db = Connection::open_with_flags(uri, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)?;
    let definitions = db
        .prepare("SELECT record FROM definitions")?
        .query_and_then([], |row| definition_of_any_format(&row.get::<_, Vec<u8>>(0)?))?
        .collect::<Result<_>>()?;
    Ok(Remembered { definitions, stated: records::get(&db, "clock")? })
}
