//! A model of the node's `spool`, with one file and one source of messages.

use std::collections::BTreeMap;

use quadrat_common::delivery::{
    ChainLink, Forked, Mark, Origin, Outbox, Recovery, Remedy, Run, Runs, Shipment,
};
use rand::RngExt;

use crate::coordinator::{Delivery, Key, Record};
use crate::events::{Event, Sealed, payload, sealed_in};
use crate::faults::{Bug, Crash, Faults};

/// All of it is on a disk, so a clone is a backup or a copy.
#[derive(Clone, Default)]
pub struct Spool {
    pub key: Key,
    pub outbox: Outbox,
    /// In the device's file.
    pub position: usize,
    pub pending: Vec<Sealed>,
    pub witnesses: Vec<Run>,
    /// The events of files that it had read when it took its key.
    inherited: u64,
    is_told: bool,
    shipments: BTreeMap<u64, Shipment>,
    marks: BTreeMap<u64, Mark>,
}

impl Spool {
    pub fn new(key: Key) -> Self {
        Self { key, ..Self::default() }
    }

    pub fn seal(&mut self, events: &[Event], runs: &Runs) {
        self.pending.extend(events.iter().map(|&event| Sealed { event, runs: runs.clone() }));
    }

    /// Seals the rest of `file`.
    pub fn read(&mut self, file: &[Event], runs: &Runs, faults: &mut Faults) -> Result<(), Crash> {
        let unread = &file[self.position..];
        if unread.is_empty() {
            return Ok(());
        }
        let is_apart = faults.has(Bug::PositionCommittedApart);
        if is_apart {
            faults.write(|| self.seal(unread, runs))?;
        }
        faults.write(|| {
            self.seal(if is_apart { &[] } else { unread }, runs);
            (self.position, self.is_told) = (file.len(), false);
        })
    }

    /// Merges the oldest summaries across their runs, as a tight budget does.
    pub fn squeeze(&mut self) {
        let mut runs = Runs::default();
        self.pending.iter().take(3).for_each(|it| runs.join(&it.runs));
        self.pending.iter_mut().take(3).for_each(|it| it.runs.clone_from(&runs));
    }

    /// Forgets all acknowledged shipments but the last `kept`.
    pub fn evict(&mut self, kept: u64) {
        self.shipments.retain(|&number, _| number + kept > self.outbox.acknowledged().number);
    }

    /// What a coordinator at `theirs` is owed, or else a new shipment of at most `events_max`.
    pub fn next(&mut self, theirs: Mark, events_max: usize, faults: &mut Faults) -> Result<Delivery, Crash> {
        let kept = self.shipments.range(theirs.number + 1..).next().map(|(_, it)| it.clone());
        let mut chain_link = self.outbox.owed(theirs, kept);
        if chain_link.is_none() && !self.pending.is_empty() {
            let (count, mut outbox) = (events_max.min(self.pending.len()), self.outbox);
            let shipment = outbox.load(faults.rng.random(), &payload(self.pending[..count].to_vec()));
            let (mark, keeps) = (shipment.mark(), !faults.has(Bug::DeleteBeforeAcknowledgement));
            let committed = faults.write(|| {
                self.pending.drain(..count);
                self.shipments.extend(keeps.then(|| (mark.number, shipment.clone())));
                self.marks.insert(mark.number, mark);
                self.outbox = outbox;
            });
            if !faults.has(Bug::SendBeforeCommit) {
                committed?;
            }
            chain_link = Some(ChainLink::Shipment(shipment));
        }
        let is_level = chain_link.as_ref().map_or(theirs, ChainLink::mark) == self.outbox.head();
        let position =
            (is_level && self.pending.is_empty()).then(|| (!self.is_told).then_some(self.position));
        Ok(Delivery { key: self.key, told: theirs, chain_link, position })
    }

    /// Takes the coordinator's mark, and the position that it has been `told`.
    pub fn on_mark(&mut self, theirs: Mark, told: Option<usize>) -> Result<(), Forked> {
        self.outbox.on_mark(theirs, self.marks.get(&theirs.number).copied())?;
        self.is_told &= theirs.number >= self.outbox.acknowledged().number;
        self.is_told |= told == Some(self.position);
        if told.is_some() {
            self.outbox.on_told(theirs);
        }
        Ok(())
    }

    pub fn on_settled(&mut self, settled: u64) {
        self.is_told &= !self.outbox.must_retell(settled);
    }

    /// All that has never been acknowledged.
    pub fn held(&self) -> Vec<Sealed> {
        let unacknowledged = self.shipments.range(self.outbox.acknowledged().number + 1..);
        self.pending.iter().cloned().chain(unacknowledged.flat_map(|(_, it)| sealed_in(it))).collect()
    }

    pub fn is_forked_from(&self, theirs: Mark) -> bool {
        { self.outbox }.on_mark(theirs, self.marks.get(&theirs.number).copied()).is_err()
    }

    /// The spool after a remedy, and how many events may then count twice. A copy takes `new_key`.
    pub fn recovered(&self, remedy: Remedy, found: &Record, new_key: Key, faults: &Faults) -> (Self, u64) {
        let since = self.outbox.acknowledged().number;
        let is_forked = self.is_forked_from(found.mark) || faults.has(Bug::CopyTakesForkForGranted);
        let mut delivered = found.runs_since(since);
        if faults.has(Bug::SealsNotCompared) {
            delivered.0.values_mut().for_each(|seal| *seal = u32::MAX);
        }
        let recovery = Recovery {
            remedy,
            is_forked,
            delivered: &delivered,
            witnesses: if faults.has(Bug::ForkNotNoted) { &[] } else { &self.witnesses },
            unsettled: found.unsettled(),
            inherited: if found.position.is_none() { self.inherited } else { 0 },
        };
        let origin = |sealed: &Sealed| match (remedy, recovery.origin(&sealed.runs)) {
            (Remedy::Copied, Origin::Spare) if faults.has(Bug::CopyKeepsInherited) => Origin::Own,
            (Remedy::Copied, Origin::Own) if faults.has(Bug::CopyDropsItsOwn) => Origin::Spare,
            (_, origin) => origin,
        };
        let unstored =
            self.shipments.range(since + 1..).map(|(_, it)| it).filter(|it| it.mark() != found.mark);
        let held = self.pending.iter().cloned().chain(unstored.flat_map(sealed_in));
        let pending: Vec<_> = held.filter(|it| origin(it) != Origin::Spare).collect();
        let doubtful = pending.iter().filter(|it| origin(it) == Origin::Doubtful).count() as u64;
        let spool = match remedy {
            Remedy::Copied => Self {
                pending,
                position: self.position,
                inherited: self.position as u64,
                ..Self::new(new_key)
            },
            Remedy::Restored => Self {
                pending,
                outbox: Outbox::at(found.mark),
                position: if faults.has(Bug::RestoredKeepsItsPosition) {
                    self.position
                } else {
                    found.position.unwrap_or(0)
                },
                inherited: self.inherited,
                is_told: true,
                ..Self::new(self.key)
            },
        };
        (spool, doubtful + recovery.reread())
    }
}
