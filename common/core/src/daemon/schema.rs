//! A database's tables, as each format has added to them.

use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;

use crate::migration::Conversion;

/// What makes a new database, and migrates an old one.
#[derive(Debug, Clone, Copy)]
pub struct Schema<'a> {
    /// The SQL of each format, from 1. A new database runs them all, so it is just like one that was migrated.
    pub scripts: &'a [&'a str],
    /// The records whose types have changed since format 1.
    pub conversions: &'a [Conversion],
}

impl Schema<'_> {
    /// The newest format.
    pub const fn format(&self) -> u32 {
        self.scripts.len() as u32
    }

    /// Brings a SQLite database from the format `found`, 0 if it is empty, to the newest. Call it in a transaction.
    pub fn migrate(&self, database: &Connection, found: u32) -> rusqlite::Result<()> {
        self.scripts.iter().skip(found as usize).try_for_each(|script| database.execute_batch(script))?;
        self.convert(database)?;
        database.pragma_update(None, "user_version", self.format())
    }

    /// Rewrites the records that are in an older format.
    pub fn convert(&self, database: &Connection) -> rusqlite::Result<()> {
        for &Conversion { table, column, rows, convert } in self.conversions {
            database.create_scalar_function("converted", 1, FunctionFlags::SQLITE_UTF8, move |call| {
                convert(&call.get::<Vec<u8>>(0)?)
                    .map_err(|error| rusqlite::Error::UserFunctionError(error.into()))
            })?;
            database
                .execute_batch(&format!("UPDATE {table} SET {column} = converted({column}) WHERE {rows}"))?;
        }
        Ok(())
    }
}
