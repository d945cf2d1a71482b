//! Reading from SQLite.

use std::ops::Deref;

use quadrat_common::envelope::Format;
use quadrat_common::link::PublicKey;
use quadrat_common::stream::Name;
use quadrat_common::summary::Summary;
use quadrat_common::time::{Moment, Span};
use rusqlite::{Connection, Params, Row, params};

use super::Session;
use crate::store::{Freshness, NodeRecord, Result, Seeds, Snapshot, StoreError, StreamRecord, TokenRecord};

impl<C: Deref<Target = Connection>> Session<C> {
    fn rows<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.0.prepare_cached(sql)?.query_and_then(params, read)?.collect()
    }

    fn records<T: Format>(&self, sql: &str, params: impl Params) -> Result<Vec<T>> {
        self.rows(sql, params, record)
    }
}

impl<C: Deref<Target = Connection>> Snapshot for Session<C> {
    fn seeds(&self) -> Result<Option<Seeds>> {
        Ok(self.records("SELECT record FROM seeds", [])?.pop())
    }

    fn streams(&self) -> Result<Vec<StreamRecord>> {
        self.rows(
            "SELECT definition, version, events, first_event, last_event FROM streams ORDER BY name",
            [],
            stream,
        )
    }

    fn stream(&self, name: &Name) -> Result<StreamRecord> {
        let sql = "SELECT definition, version, events, first_event, last_event FROM streams WHERE name = ?";
        self.rows(sql, [name.as_str()], stream)?
            .pop()
            .ok_or_else(|| StoreError(format!("it has no stream `{name}`")))
    }

    fn summaries(
        &self,
        name: &Name,
        span: Span,
        version: u64,
        each: &mut dyn FnMut(Summary) -> Result<()>,
    ) -> Result<()> {
        // A first read is narrowed by time, and a later one by how little is new.
        let index = if version == 0 { "summaries_by_time" } else { "summaries_by_version" };
        let sql = format!(
            "SELECT summary FROM summaries INDEXED BY {index}
             WHERE stream = (SELECT id FROM streams WHERE name = ?) AND span_start >= ? AND span_start < ? AND version > ?"
        );
        self.rows(&sql, params![name.as_str(), span.start, span.end, version], |row| each(record(row)?))
            .map(drop)
    }

    fn uncut(&self, name: &Name, span: Span) -> Result<Span> {
        let sql = "SELECT coalesce(min(span_start), ?2), coalesce(max(span_end), ?2)
                   FROM streams JOIN summaries ON stream = id
                   WHERE name = ?1 AND span_start > ?2 - longest_span AND span_start < ?2 AND span_end > ?2";
        [span.start, span.end].into_iter().try_fold(span, |uncut, end| {
            let cut = |row: &Row<'_>| Ok(Span { start: row.get(0)?, end: row.get(1)? });
            Ok(uncut.union(self.0.prepare_cached(sql)?.query_row(params![name.as_str(), end], cut)?))
        })
    }

    fn nodes(&self) -> Result<Vec<NodeRecord>> {
        self.records("SELECT record FROM nodes ORDER BY name, revoked", [])
    }

    fn node(&self, key: PublicKey) -> Result<Option<NodeRecord>> {
        Ok(self.records("SELECT record FROM nodes WHERE key = ?", [key.0])?.pop())
    }

    fn node_named(&self, name: &Name) -> Result<Option<NodeRecord>> {
        Ok(self.records("SELECT record FROM nodes WHERE name = ? AND NOT revoked", [name.as_str()])?.pop())
    }

    fn freshness(&self, streams: &[&Name], now: Moment) -> Result<Freshness> {
        let sql = "SELECT count(*), coalesce(sum(due < ?2), 0), coalesce(sum(faulty), 0),
                          iif(count(complete_until) = count(*), min(complete_until), NULL)
                   FROM (SELECT due, complete_until, max(faulty) AS faulty FROM feeds
                         WHERE stream IN (SELECT value FROM json_each(?1)) GROUP BY node)";
        let freshness = |row: &Row<'_>| {
            Ok(Freshness {
                nodes: row.get(0)?,
                behind: row.get(1)?,
                faulty: row.get(2)?,
                complete_until: moment(row, 3)?,
            })
        };
        let streams = serde_json::json!(streams).to_string();
        Ok(self.0.prepare_cached(sql)?.query_row(params![streams, now.millis()], freshness)?)
    }

    fn tokens(&self) -> Result<Vec<TokenRecord>> {
        self.records("SELECT record FROM tokens ORDER BY created, id", [])
    }

    fn token(&self, secret_hash: [u8; 32]) -> Result<Option<TokenRecord>> {
        Ok(self.records("SELECT record FROM tokens WHERE secret_hash = ?", [secret_hash])?.pop())
    }
}

/// The envelope in a row's first column.
fn record<T: Format>(row: &Row<'_>) -> Result<T> {
    Ok(T::from_bytes(&row.get::<_, Vec<u8>>(0)?)?)
}

fn stream(row: &Row<'_>) -> Result<StreamRecord> {
    let times = moment(row, 3)?.zip(moment(row, 4)?);
    Ok(StreamRecord { definition: record(row)?, version: row.get(1)?, events: row.get(2)?, times })
}

fn moment(row: &Row<'_>, column: usize) -> rusqlite::Result<Option<Moment>> {
    Ok(row.get::<_, Option<i64>>(column)?.map(Moment::saturating))
}
