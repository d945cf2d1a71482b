//! Replacing entries by their sums. Time is an argument here.
//!
//! The sums are made from a snapshot, outside any transaction. One short transaction then swaps in each whose
//! sources are still as they were read, so neither a crash nor a rival can count an event twice or lose one.

use std::collections::BTreeMap;
use std::time::Duration;

use quadrat_common::stream::{Calendar, Name};
use quadrat_common::summary::{Definition, Size, Summary};
use quadrat_common::time::{Moment, Span, Step};

use super::blocks;
use super::cover::settled_cover;
use crate::store::{Entry, Result, Snapshot, Stage, Store, Transaction};

/// One batch reads about so many entries, and so many bytes, at most.
const BATCH_ENTRIES: usize = 2_048;
const BATCH_BYTES: usize = 8 << 20;

/// A settled entry is rewritten only to take in a quarter of its size, or if it is small. So a trickle of events
/// costs neither much time nor, by pruning again and again, accuracy, and a step still has only a few entries.
const GROWTH: usize = 4;
const BYTES_SMALL: usize = 2_000;

/// So many steps in one batch are a backfill, which would undo blocks as fast as they were built. They wait for a
/// pause in it, but not for ever.
const BACKFILL_STEPS: usize = 32;
const BACKFILL_PAUSE: Duration = Duration::from_secs(2);
const BLOCKS_WAIT_MAX: Duration = Duration::from_mins(1);

/// Entries, by the step that they go to.
type ByStep = BTreeMap<(Span, Option<Step>), Vec<Entry>>;

/// One change to a stream's entries.
pub enum Change {
    /// Entries give way to their sum.
    Settle(Vec<Entry>, Summary),
    /// A block of these entries is added.
    Block(Vec<Entry>, Summary),
    Expire(Entry),
}

/// Compacts one stream, a batch at a time.
pub struct Compactor<'a> {
    definition: &'a Definition,
    /// The edition that the definition is from. Under another, a sum might leave out parts that the stream now has.
    edition: Option<u64>,
    /// Before the moment, nothing is left to roll up by this calendar.
    rolled_up: Option<(Calendar, i64)>,
    /// When a backfill was first seen since the blocks were last complete, and when last.
    backfill: Option<(Moment, Moment)>,
}

/// What both clocks say.
#[derive(Clone, Copy)]
pub struct Now {
    pub wall: Moment,
    pub ageing: Moment,
}

impl<'a> Compactor<'a> {
    pub fn new(definition: &'a Definition, edition: Option<u64>) -> Self {
        Self { definition, edition, rolled_up: None, backfill: None }
    }

    pub fn stream(&self) -> &Name {
        &self.definition.name
    }

    /// Does a batch of each kind of work, and returns whether more may be left.
    pub fn round(&mut self, store: &dyn Store, now: Now) -> Result<bool> {
        let calendar = self.definition.history.as_ref().map(|history| history.at(now.ageing));
        let fresh = self.settle_fresh(&*store.snapshot()?, calendar.as_ref())?;
        if fresh.len() >= BACKFILL_STEPS {
            self.backfill = Some((self.backfill.map_or(now.wall, |(first, _)| first), now.wall));
        }
        self.commit(store, fresh)?;
        let is_behind =
            store.snapshot()?.stream_stats(&self.definition.name)?.fresh >= BATCH_ENTRIES as u64 / 8;
        let Some(calendar) = calendar.filter(|_| !is_behind) else { return Ok(is_behind) };

        let mut changes = self.expire(&*store.snapshot()?, &calendar)?;
        let mut rolled_up = match &self.rolled_up {
            Some((earlier, until)) if *earlier == calendar => *until,
            _ => Span::ALWAYS.start,
        };
        if changes.is_empty() {
            changes = self.roll_up(&*store.snapshot()?, &calendar, &mut rolled_up)?;
        }
        let is_aged = rolled_up == Span::ALWAYS.end;
        let is_amid_backfill = self.backfill.is_some_and(|(first, last)| {
            (last..last.plus(BACKFILL_PAUSE)).contains(&now.wall) && now.wall.since(first) < BLOCKS_WAIT_MAX
        });
        if changes.is_empty() && is_aged && !is_amid_backfill {
            changes = self.build_blocks(&*store.snapshot()?, now.wall)?;
            self.backfill.take_if(|_| changes.is_empty());
        }
        let has_more = !changes.is_empty() || !is_aged;
        self.commit(store, changes)?;
        self.rolled_up = Some((calendar, rolled_up));
        Ok(has_more)
    }

    /// Each fresh entry goes to the step that its age calls for, unless its own is longer.
    pub fn settle_fresh(&self, store: &dyn Snapshot, calendar: Option<&Calendar>) -> Result<Vec<Change>> {
        let mut by_step = ByStep::new();
        for entry in
            within_batch(store.entries(&self.definition.name, Stage::Fresh, Span::ALWAYS, BATCH_ENTRIES)?)
        {
            let due = calendar.map(|calendar| calendar.step_of(entry.start()));
            let longer = due.map(|step| (step.around(entry.start()), Some(step)));
            let step = longer.filter(|(span, _)| span.holds(entry.span)).unwrap_or((entry.span, entry.step));
            by_step.entry(step).or_default().push(entry);
        }
        self.settle(store, by_step)
    }

    /// Rolls up a batch of the steps from `from` on that are too short for their age, and moves `from` past them.
    fn roll_up(&self, store: &dyn Snapshot, calendar: &Calendar, from: &mut i64) -> Result<Vec<Change>> {
        let mut tiers: Vec<_> = calendar.tiers().collect();
        while let Some((step, held)) = tiers.pop() {
            let rest = Span { start: held.start.max(*from), ..held };
            let short = within_batch(store.shorter_than(&self.definition.name, step, rest, BATCH_ENTRIES)?);
            let mut by_step = ByStep::new();
            // After a change of `history`, a step may straddle two of the longer ones. It stays as it is.
            for entry in short.iter().filter(|entry| step.around(entry.start()).holds(entry.span)) {
                by_step.entry((step.around(entry.start()), Some(step))).or_default().push(*entry);
            }
            if let Some(last) = short.last() {
                *from = last.span.start + i64::from(by_step.is_empty());
                return self.settle(store, by_step);
            }
        }
        *from = Span::ALWAYS.end;
        Ok(Vec::new())
    }

    fn expire(&self, store: &dyn Snapshot, calendar: &Calendar) -> Result<Vec<Change>> {
        let past = Span { end: calendar.kept_from().millis(), ..Span::ALWAYS };
        let entries = store.entries(&self.definition.name, Stage::Settled, past, BATCH_ENTRIES)?;
        Ok(entries.into_iter().filter(|entry| past.holds(entry.span)).map(Change::Expire).collect())
    }

    pub fn build_blocks(&self, store: &dyn Snapshot, now: Moment) -> Result<Vec<Change>> {
        let cover = settled_cover(store, &self.definition.name, Span::ALWAYS)?;
        let Some((step, missing)) = blocks::missing(&cover, now) else { return Ok(Vec::new()) };
        let (mut changes, mut bytes) = (Vec::new(), 0);
        for entries in missing {
            bytes += entries.iter().map(|entry| entry.bytes).sum::<usize>();
            let sum = self.sum(store, &entries, Some(step))?;
            changes.push(Change::Block(entries, sum));
            if bytes >= BATCH_BYTES / 8 {
                break;
            }
        }
        Ok(changes)
    }

    /// Adds each group of entries to what is settled in its step.
    fn settle(&self, store: &dyn Snapshot, by_step: ByStep) -> Result<Vec<Change>> {
        let settle = |((span, step), mut entries): ((Span, _), Vec<Entry>)| {
            let at_start = Span { end: span.start + 1, ..span };
            let mut settled = store.entries(&self.definition.name, Stage::Settled, at_start, usize::MAX)?;
            settled.retain(|entry| entry.step == step);
            settled.sort_by_key(|entry| entry.bytes);
            for entry in settled {
                if entry.bytes
                    <= BYTES_SMALL.max(GROWTH * entries.iter().map(|entry| entry.bytes).sum::<usize>())
                {
                    entries.push(entry);
                }
            }
            let sum = self.sum(store, &entries, step)?;
            Ok(Change::Settle(entries, sum))
        };
        by_step.into_iter().map(settle).collect()
    }

    fn sum(&self, store: &dyn Snapshot, entries: &[Entry], step: Option<Step>) -> Result<Summary> {
        Ok(Summary::add(&store.summaries(entries)?, step, self.definition, Size::Stored)?)
    }

    pub fn commit(&self, store: &dyn Store, changes: Vec<Change>) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        let mut transaction = store.transaction()?;
        if transaction.edition()? != self.edition {
            return Ok(());
        }
        changes.iter().try_for_each(|change| self.apply(&mut *transaction, change))?;
        transaction.commit()
    }

    pub fn apply(&self, store: &mut dyn Transaction, change: &Change) -> Result<()> {
        let stream = &self.definition.name;
        let (sources, span) = match change {
            Change::Block(sources, sum) if settled_cover(store, stream, sum.span())? == *sources => {
                return store.append(stream, Stage::Block, sum);
            }
            Change::Block(..) => return Ok(()),
            Change::Settle(sources, sum) => (&sources[..], sum.span()),
            Change::Expire(entry) => (std::slice::from_ref(entry), entry.span),
        };
        let stale = blocks::overlapping(store, stream, span)?;
        if !store.remove(stream, &[sources, &stale].concat())? {
            return Ok(());
        }
        match change {
            Change::Settle(_, sum) => store.append(stream, Stage::Settled, sum),
            _ => store.note_expiry(stream, Moment::saturating(span.end)),
        }
    }
}

/// The first of `entries`, and as many more as fit a batch's bytes.
fn within_batch(mut entries: Vec<Entry>) -> Vec<Entry> {
    let mut bytes = 0;
    entries.retain(|entry| {
        bytes += entry.bytes;
        bytes - entry.bytes < BATCH_BYTES
    });
    entries
}
