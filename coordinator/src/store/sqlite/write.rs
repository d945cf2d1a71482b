//! Writing to SQLite.

use std::sync::MutexGuard;

use quadrat_common::envelope::Format;
use quadrat_common::stream::{Definition, Name};
use quadrat_common::summary::Summary;
use quadrat_common::time::Moment;
use rusqlite::{Connection, Params, params};

use super::Session;
use crate::store::{NodeRecord, Result, Seeds, TokenRecord, Transaction};

impl Session<MutexGuard<'_, Connection>> {
    /// Returns whether any row changed.
    fn run(&self, sql: &str, params: impl Params) -> Result<bool> {
        Ok(self.0.prepare_cached(sql)?.execute(params)? > 0)
    }
}

impl Transaction for Session<MutexGuard<'_, Connection>> {
    fn put_seeds(&mut self, seeds: &Seeds) -> Result<()> {
        self.run("REPLACE INTO seeds (rowid, record) VALUES (1, ?)", [seeds.to_bytes()]).map(drop)
    }

    fn put_definition(&mut self, definition: &Definition) -> Result<()> {
        let sql = "INSERT INTO streams (name, definition) VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET definition = ?2";
        self.run(sql, params![definition.name.as_str(), definition.to_bytes()]).map(drop)
    }

    fn drop_stream(&mut self, name: &Name) -> Result<()> {
        self.run(
            "DELETE FROM summaries WHERE stream = (SELECT id FROM streams WHERE name = ?)",
            [name.as_str()],
        )?;
        self.run("DELETE FROM streams WHERE name = ?", [name.as_str()]).map(drop)
    }

    fn append(&mut self, name: &Name, summary: &Summary) -> Result<()> {
        let (span, times) =
            (summary.span(), summary.timing().map(|timing| (timing.first.millis(), timing.last.millis())));
        let totals = "UPDATE streams SET version = version + 1, events = events + ?2, longest_span = max(longest_span, ?3),
                          first_event = coalesce(min(first_event, ?4), first_event, ?4),
                          last_event = coalesce(max(last_event, ?5), last_event, ?5)
                      WHERE name = ?1 RETURNING id, version";
        let (first, last) = times.unzip();
        let changes = params![name.as_str(), summary.events(), span.end - span.start, first, last];
        let (stream, version): (i64, i64) =
            self.0.prepare_cached(totals)?.query_row(changes, |row| row.try_into())?;
        let row = params![stream, version, span.start, span.end, summary.to_bytes()];
        self.run("INSERT INTO summaries VALUES (?, ?, ?, ?, ?)", row).map(drop)
    }

    fn put_node(&mut self, node: &NodeRecord) -> Result<()> {
        let sql = "INSERT INTO nodes VALUES (?1, ?2, ?3, ?4)
                   ON CONFLICT (key) DO UPDATE SET name = ?2, revoked = ?3, record = ?4";
        self.run(sql, params![node.key.0, node.name.as_str(), node.revoked.is_some(), node.to_bytes()])?;
        self.run("DELETE FROM feeds WHERE node = ?", [node.key.0])?;
        let (complete_until, due) = (node.report.complete_until.map(Moment::millis), node.due().millis());
        for stream in node.streams.iter().filter(|_| node.revoked.is_none()) {
            let feed = params![stream.as_str(), node.key.0, complete_until, due, node.has_fault_in(stream)];
            self.run("REPLACE INTO feeds VALUES (?, ?, ?, ?, ?)", feed)?;
        }
        Ok(())
    }

    fn put_token(&mut self, token: &TokenRecord) -> Result<()> {
        let row = params![token.id, token.secret_hash, token.created.millis(), token.to_bytes()];
        self.run("REPLACE INTO tokens VALUES (?, ?, ?, ?)", row).map(drop)
    }

    fn delete_token(&mut self, id: &str) -> Result<bool> {
        self.run("DELETE FROM tokens WHERE id = ?", [id])
    }

    fn commit(self: Box<Self>) -> Result<()> {
        Ok(self.0.execute_batch("COMMIT")?)
    }
}
