//! Everything that a node must not forget, in one SQLite file. Its calls block.
//!
//! An event is in exactly one place: ahead of its file's checkpoint, in a pending summary, in the outbox, or
//! acknowledged. Each move from one to the next is a single transaction.

mod known;
mod peek;
mod pending;
mod records;
mod serials;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quadrat_common::daemon::DataDir;
use quadrat_common::delivery::{Divergence, Mark, Outbox, Shipment};
use quadrat_common::envelope::FormatError;
use quadrat_common::link::{Contact, Identity};
use quadrat_common::stream::{Definition, Name};
use quadrat_common::summary::{Summary, SummaryError};
use quadrat_common::tally::Tally;
use quadrat_common::tracks::Fixes;
use rusqlite::Connection;

use known::Known;
pub use peek::{Remembered, peek};
pub use pending::{Occasion, Watermark};
use records::{all, get, put};
pub use serials::Serials;

use crate::Error;
use crate::clock::Stated;
use crate::source::{Checkpoint, Definitions, Receipts};

/// What the files in `data_dir` are named after.
pub const PROGRAM: &str = "node";
const FORMAT: u32 = 1;

/// A spool that cannot be read or written. Nothing that it had committed is lost.
#[derive(Debug, thiserror::Error)]
#[error("cannot use the spool in `data_dir`: {0}; check that the disk has room and is sound")]
pub struct SpoolError(String);

impl From<rusqlite::Error> for SpoolError {
    fn from(error: rusqlite::Error) -> Self {
        Self(error.to_string())
    }
}

impl From<SummaryError> for SpoolError {
    fn from(error: SummaryError) -> Self {
        Self(error.to_string())
    }
}

impl From<FormatError> for SpoolError {
    fn from(error: FormatError) -> Self {
        Self(error.to_string())
    }
}

type Result<T, E = SpoolError> = std::result::Result<T, E>;

/// What to deliver next.
pub struct Outgoing {
    pub shipment: Option<Shipment>,
    /// Whether more is due after it.
    pub more: bool,
    /// Events sealed and not in it.
    pub backlog: u64,
    /// All rows ever sealed.
    pub tally: Tally,
    /// The events below these are delivered once it is.
    pub serials: Serials,
}

pub struct Spool {
    database: Mutex<Connection>,
    /// The table of definitions, decoded.
    known: Mutex<Known>,
    _data_dir: DataDir,
}

impl Spool {
    pub fn open(data_dir: DataDir) -> Result<Self, Error> {
        let database = data_dir.open_database(include_str!("schema.sql"), FORMAT)?;
        let known = Mutex::new(Known::new(records::definitions(&database)?));
        Ok(Self { database: Mutex::new(database), known, _data_dir: data_dir })
    }

    /// The node's key, made and committed on first use.
    pub fn identity(&self) -> Result<Identity> {
        self.transaction(|db| match get(db, "identity")? {
            Some(identity) => Ok(identity),
            None => {
                let identity = Identity::generate();
                put(db, "identity", &identity).map(|()| identity)
            }
        })
    }

    /// The coordinator that has welcomed this node, if one has.
    pub fn contact(&self) -> Result<Option<Contact>> {
        self.transaction(|db| get(db, "contact"))
    }

    /// What the coordinator said of its clock at the last welcome.
    pub fn stated(&self) -> Result<Option<Stated>> {
        self.transaction(|db| get(db, "clock"))
    }

    /// Does not block.
    pub fn definitions(&self) -> Definitions {
        self.known().definitions()
    }

    /// Those of the definitions that it holds of `streams`. Does not block.
    pub fn digests(&self, streams: &[Name]) -> Vec<u64> {
        self.known().digests(streams)
    }

    pub fn checkpoints(&self) -> Result<Vec<Checkpoint>> {
        self.transaction(|db| all(db, "SELECT record FROM checkpoints"))
    }

    /// All rows ever sealed.
    pub fn tally(&self) -> Result<Tally> {
        self.transaction(|db| Ok(get(db, "tally")?.unwrap_or_default()))
    }

    /// How many events of each stream with values have been sealed.
    pub fn serials(&self) -> Result<Serials> {
        self.transaction(serials::sealed)
    }

    /// The last reports of a stream's objects.
    pub fn fixes(&self, stream: &Name) -> Result<Option<Fixes>> {
        self.transaction(|db| get(db, &format!("fixes of {stream}")))
    }

    pub fn put_fixes(&self, stream: &Name, fixes: &Fixes) -> Result<()> {
        self.transaction(|db| put(db, &format!("fixes of {stream}"), fixes))
    }

    /// Remembers what a welcome said, so that the node can start without token or coordinator.
    pub fn welcomed(&self, contact: &Contact, stated: Stated, definitions: Vec<Definition>) -> Result<()> {
        self.transaction(|db| {
            put(db, "contact", contact)?;
            put(db, "clock", &stated)?;
            definitions.iter().try_for_each(|definition| records::put_definition(db, definition))
        })?;
        let news = Known::new(definitions);
        self.known().update(news);
        Ok(())
    }

    /// Commits summaries together with the positions and the tally of the rows in them.
    pub fn seal<'a>(
        &self,
        summaries: impl Iterator<Item = (Arc<Definition>, Summary)>,
        mut checkpoints: impl Iterator<Item = &'a Checkpoint>,
        tally: &Tally,
        occasion: Occasion,
    ) -> Result<()> {
        self.seal_with(summaries, tally, occasion, |db| {
            checkpoints.try_for_each(|it| records::put_checkpoint(db, it))
        })
    }

    /// The same for messages, together with what identifies them.
    pub fn seal_messages(
        &self,
        summaries: impl Iterator<Item = (Arc<Definition>, Summary)>,
        receipts: Option<&Receipts>,
        tally: &Tally,
    ) -> Result<()> {
        let remember =
            |db: &Connection| receipts.map_or(Ok(()), |receipts| records::put_receipts(db, receipts));
        self.seal_with(summaries, tally, Occasion::Early, remember)
    }

    /// What identifies the latest messages of `source`, oldest first.
    pub fn receipts(&self, source: &Name) -> Result<Vec<Receipts>> {
        self.transaction(|db| records::receipts(db, source))
    }

    fn seal_with(
        &self,
        summaries: impl Iterator<Item = (Arc<Definition>, Summary)>,
        tally: &Tally,
        occasion: Occasion,
        note_progress: impl FnOnce(&Connection) -> Result<()>,
    ) -> Result<()> {
        // Merging by a definition that has been replaced would drop the parts that only the new one has.
        let newest = self.definitions();
        self.transaction(|db| {
            let (sealed, mut numbered) = (serials::sealed(db)?, Serials::new());
            for (definition, summary) in summaries {
                let (stream, serial) = (&definition.name, sealed.get(&definition.name).copied().unwrap_or(0));
                pending::add(db, newest.get(stream).unwrap_or(&definition), &summary, serial, occasion)?;
                if !definition.values.is_empty() {
                    *numbered.entry(stream.clone()).or_default() += summary.events();
                }
            }
            serials::advance(db, &numbered)?;
            note_progress(db)?;
            pending::change_backlog(db, tally.accepted.cast_signed())?;
            let mut ever: Tally = get(db, "tally")?.unwrap_or_default();
            ever.add(tally);
            put(db, "tally", &ever)
        })
    }

    /// Marks all that is pending now.
    pub fn watermark(&self) -> Result<Watermark> {
        self.transaction(pending::watermark)
    }

    /// The shipment in flight, or else a new one, numbered and committed, from what is under `watermark`.
    pub fn next(&self, watermark: Watermark) -> Result<Outgoing> {
        self.transaction(|db| {
            let mut outbox: Outbox = get(db, "outbox")?.unwrap_or_default();
            if outbox.load_with(rand::random(), || pending::take(db, &self.definitions(), watermark))? {
                put(db, "outbox", &outbox)?;
            }
            Ok(Outgoing {
                shipment: outbox.in_flight().cloned(),
                more: pending::oldest(db, watermark)?.is_some(),
                backlog: pending::backlog(db)?,
                tally: get(db, "tally")?.unwrap_or_default(),
                serials: serials::shipped(db)?,
            })
        })
    }

    /// Takes the coordinator's mark, and returns the shipment that it acknowledges, if any.
    pub fn on_mark(&self, mark: Mark) -> Result<Result<Option<Shipment>, Divergence>> {
        self.transaction(|db| {
            let mut outbox: Outbox = get(db, "outbox")?.unwrap_or_default();
            let delivered = outbox.on_mark(mark);
            if let Ok(Some(_)) = delivered {
                put(db, "outbox", &outbox)?;
            }
            Ok(delivered)
        })
    }

    /// The events that are sealed and not yet acknowledged.
    pub fn undelivered(&self) -> Result<u64> {
        self.transaction(|db| {
            let outbox: Outbox = get(db, "outbox")?.unwrap_or_default();
            let in_flight = outbox.in_flight().map(Shipment::cargo).transpose()?.unwrap_or_default();
            Ok(pending::backlog(db)? + in_flight.events())
        })
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn transaction<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        // A panic leaves nothing half done: dropping the transaction rolls it back.
        let mut database = self.database.lock().unwrap_or_else(PoisonError::into_inner);
        let transaction = database.transaction()?;
        let value = work(&transaction)?;
        transaction.commit()?;
        Ok(value)
    }
}
