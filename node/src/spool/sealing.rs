//! Committing summaries, within the `spool` budget.

use std::sync::Arc;

use quadrat_common::delivery::Run;
use quadrat_common::stream::Definition;
use quadrat_common::summary::Summary;
use quadrat_common::tally::Tally;
use quadrat_common::time::Moment;
use rusqlite::Connection;

use super::pending::{self, Label, Occasion};
use super::records::{self, get, put};
use super::squeeze::squeeze;
use super::{Result, Serials, Spool, serials, shipments};
use crate::clock::Stated;
use crate::source::{Checkpoint, Receipts};

/// The share of the budget that rows may take. The rest is for SQLite's half-filled pages and its log.
const ROWS_SHARE: f64 = 0.6;
/// A squeeze goes this far below that, so that it is seldom needed.
const SQUEEZED_SHARE: f64 = 0.45;

/// Summaries, and what must be committed with them.
#[derive(Default)]
pub struct Seal {
    pub summaries: Vec<(Arc<Definition>, Summary)>,
    /// Of their rows.
    pub tally: Tally,
    pub checkpoints: Vec<Checkpoint>,
    /// What identifies the messages that they came in.
    pub receipts: Option<Receipts>,
    /// Whether any came from elsewhere than a file, and so cannot be read again.
    pub is_fleeting: bool,
}

impl Spool {
    pub fn seal(&self, seal: &Seal, occasion: Occasion) -> Result<()> {
        // Merging by a definition that has been replaced would drop the parts that only the new one has.
        let (newest, runs) = (self.definitions(), vec![Run::new(self.entropy, !seal.is_fleeting)]);
        self.transaction(|db| {
            let (sealed, mut numbered) = (serials::sealed(db)?, Serials::new());
            for (definition, summary) in &seal.summaries {
                let (stream, span) = (definition.name.clone(), summary.span());
                if !definition.values.is_empty() {
                    *numbered.entry(stream.clone()).or_default() += summary.events();
                }
                let serial = sealed.get(&stream).copied().unwrap_or(0);
                let label = Label { id: None, stream, span, runs: runs.clone(), serial, cuts: 0, bytes: 0 };
                pending::add(db, newest.get(&label.stream).unwrap_or(definition), &label, summary, occasion)?;
            }
            serials::advance(db, &numbered)?;
            seal.checkpoints.iter().try_for_each(|checkpoint| records::put_checkpoint(db, checkpoint))?;
            seal.receipts.iter().try_for_each(|receipts| records::put_receipts(db, receipts))?;
            let mut ever: Tally = get(db, "tally")?.unwrap_or_default();
            ever.add(&seal.tally);
            put(db, "tally", &ever)?;
            self.keep_within(db, self.bytes_max)
        })
    }

    /// Shrinks what is pending to `bytes`, as far as it goes, and returns what it then takes.
    pub fn squeeze(&self, bytes: u64) -> Result<u64> {
        self.transaction(|db| {
            squeeze(db, &self.definitions(), bytes, ageing(db)?)?;
            Ok(pending::usage(db)?.pending_bytes)
        })
    }

    /// What the pending summaries take.
    pub fn pending_bytes(&self) -> Result<u64> {
        self.transaction(|db| Ok(pending::usage(db)?.pending_bytes))
    }

    /// For a disk that is full before the budget is: frees half of the pages in use, which later seals can take.
    pub fn make_room(&self) -> Result<()> {
        self.transaction(|db| {
            let pending::Usage { pending_bytes, kept_bytes, .. } = pending::usage(db)?;
            shipments::evict(db, 0)?;
            if kept_bytes < pending_bytes {
                squeeze(db, &self.definitions(), pending_bytes / 2, ageing(db)?)
            } else {
                Ok(())
            }
        })
    }

    /// Acknowledged shipments give way first.
    fn keep_within(&self, db: &Connection, bytes_max: u64) -> Result<()> {
        let [limit, squeezed] = [ROWS_SHARE, SQUEEZED_SHARE].map(|share| (bytes_max as f64 * share) as u64);
        if pending::usage(db)?.pending_bytes > limit {
            squeeze(db, &self.definitions(), squeezed, ageing(db)?)?;
        }
        shipments::evict(db, limit.saturating_sub(pending::usage(db)?.pending_bytes))
    }
}

/// What the ages of summaries are counted from. It takes both the device's clock and the summaries' own times to move it
/// on from the coordinator's last word, so that one wrong clock makes none of them old.
fn ageing(db: &Connection) -> Result<Moment> {
    let stated = get(db, "clock")?.map_or(Moment::MIN, |Stated { now, ageing_lag }| now.minus(ageing_lag));
    let newest: Option<i64> =
        db.prepare_cached("SELECT max(span_start) FROM pending")?.query_row([], |row| row.get(0))?;
    Ok(newest.map_or(Moment::MIN, Moment::saturating).min(Moment::now()).max(stated))
}
