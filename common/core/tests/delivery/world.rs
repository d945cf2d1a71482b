//! Devices, a network and an operator, who act in a random order until the faults end and all is delivered.

use std::collections::BTreeSet;

use quadrat_common::delivery::{ChainLink, Mark, Remedy, Run, Runs};
use rand::RngExt;

use crate::coordinator::{Coordinator, Delivery, Key};
use crate::events::Event;
use crate::faults::{Bug, Crash, Cut, Faults};
use crate::ledger::Ledger;
use crate::node::Spool;

const STEPS: usize = 300;
const DEVICES_MAX: usize = 5;
/// Healing that takes more rounds than this is stuck.
const ROUNDS_MAX: usize = 400;
/// How many kinds of happening a [`Story`] can have.
pub const HAPPENINGS: usize = 12;

/// A run that passed.
#[derive(Debug, PartialEq, Eq)]
pub struct Story {
    pub happenings: BTreeSet<&'static str>,
    pub writes: u64,
}

#[derive(Default)]
struct Device {
    spool: Spool,
    file: Vec<Event>,
    /// Its spool, and how many `messages` it had taken by then.
    backup: Option<(Spool, usize)>,
    messages: Vec<Event>,
    /// Fresh at each start.
    entropy: [u8; 4],
    seals: u32,
    /// The coordinator's mark, while connected.
    connection: Option<Mark>,
    is_cut_off: bool,
    is_forked: bool,
    /// Whether it was restored, and has not been found in order since.
    is_restored: bool,
    /// The runs that went on in a twin too.
    shared: Vec<Run>,
}

impl Device {
    fn runs(&self) -> [Run; 2] {
        [false, true].map(|is_from_files| Run::new(self.entropy, is_from_files))
    }

    fn next_seal(&mut self, is_from_files: bool) -> Runs {
        self.seals += 1;
        Runs([(Run::new(self.entropy, is_from_files), self.seals)].into())
    }

    /// A known limit: a twin from a snapshot of memory that ended before it heard of the fork passes for the other.
    fn excuse_limit(&self, ledger: &mut Ledger) {
        let is_unwitnessed = |run| self.shared.contains(&run) && !self.spool.witnesses.contains(&run);
        for sealed in &self.spool.held() {
            ledger.fates[sealed.event].may_be_gone |= sealed.runs.names().any(is_unwitnessed);
        }
    }
}

pub struct World {
    faults: Faults,
    ledger: Ledger,
    devices: Vec<Device>,
    coordinator: Coordinator,
    backup: Coordinator,
    /// Deliveries of broken connections, which may yet arrive, in any order and more than once.
    lingering: Vec<Delivery>,
    keys: Key,
    /// Whether to print the state after every step.
    pub is_traced: bool,
    happenings: BTreeSet<&'static str>,
}

impl World {
    pub fn new(seed: u64, bug: Option<Bug>, cut: Option<Cut>) -> Self {
        let mut faults = Faults::new(seed, bug, cut);
        let keys = faults.rng.random_range(1..=2);
        let device =
            |key| Device { spool: Spool::new(key), entropy: faults.rng.random(), ..Device::default() };
        let devices = (0..keys).map(device).collect();
        let (ledger, coordinator, backup, lingering, happenings) = Default::default();
        Self { faults, ledger, devices, coordinator, backup, lingering, keys, is_traced: false, happenings }
    }

    pub fn run(mut self) -> Result<Story, String> {
        // Each kind of mishap is left out of some worlds, so that what it excuses cannot hide a fault in all.
        let mishaps = [(); 4].map(|()| self.faults.rng.random_bool(0.6));
        for _ in 0..STEPS {
            let at = self.faults.rng.random_range(0..self.devices.len());
            if self.step(at, mishaps).is_err() {
                self.happenings.insert("a node crashed");
                self.restart(at);
            }
            self.trace(at);
        }
        self.heal()?;
        if self.ledger.judge(&self.coordinator)? > 0 {
            self.happenings.insert("events counted twice, as a forced remedy announced");
        }
        if self.coordinator.missing > 0 {
            self.happenings.insert("a gap was reported");
        }
        Ok(Story { happenings: self.happenings, writes: self.faults.writes })
    }

    fn step(&mut self, at: usize, [rollbacks, restores, copies, squeezes]: [bool; 4]) -> Result<(), Crash> {
        let (device, faults) = (&mut self.devices[at], &mut self.faults);
        match faults.rng.random_range(0..100) {
            0..10 => device.file.push(self.ledger.new_event()),
            10..18 => self.read(at)?,
            // A sender repeats a message until it is committed, so only then does it exist.
            18..28 => faults.write(|| {
                let event = self.ledger.new_event();
                device.messages.push(event);
                let runs = device.next_seal(false);
                device.spool.seal(&[event], &runs);
            })?,
            28..68 => self.talk(at)?,
            68..74 => self.deliver_late(),
            74..77 => device.is_cut_off = faults.rng.random_bool(0.3),
            77..81 => {
                let kept = faults.rng.random_range(0..4);
                faults.write(|| device.spool.evict(kept))?;
            }
            81..83 if squeezes => faults.write(|| device.spool.squeeze())?,
            83..86 => device.backup = Some((device.spool.clone(), device.messages.len())),
            86..88 => self.backup = self.coordinator.clone(),
            88..90 if rollbacks => self.restore_coordinator(),
            90..92 if restores => self.restore(at),
            92..94 if copies => self.copy(at)?,
            94..100 => self.remedy(at, false)?,
            _ => {}
        }
        Ok(())
    }

    fn heal(&mut self) -> Result<(), String> {
        (self.faults.loss, self.faults.crash) = (0.0, 0.0);
        self.lingering.clear();
        (0..self.devices.len()).for_each(|at| self.restart(at));
        for _ in 0..ROUNDS_MAX {
            // The operator forces a copy's remedy only once waiting can tell no more.
            let is_quiet = self.devices.iter().all(|it| it.is_forked || self.is_level(it));
            for at in 0..self.devices.len() {
                self.devices[at].is_cut_off = false;
                let mut act = || {
                    self.read(at)?;
                    self.remedy(at, is_quiet)?;
                    (0..4).try_for_each(|_| self.talk(at))
                };
                if act().is_err() {
                    self.restart(at);
                }
                self.trace(at);
            }
            if self.devices.iter().all(|it| self.is_level(it)) {
                return Ok(());
            }
        }
        Err("delivery is stuck".to_owned())
    }

    fn trace(&self, at: usize) {
        if self.is_traced {
            let Device { spool, file, is_forked, is_restored, .. } = &self.devices[at];
            let (held, key) = (spool.held().iter().map(|it| it.event).collect::<Vec<_>>(), spool.key);
            let [acknowledged, head] = [spool.outbox.acknowledged().number, spool.outbox.head().number];
            let found = self.coordinator.nodes.get(&key).cloned().unwrap_or_default();
            println!(
                "device {at}, key {key}: chain {acknowledged}..{head}, holds {held:?}, unread {:?}, forked {is_forked}, \
                 restored {is_restored}; coordinator at {}, position {:?}, unsettled {}, missing {}",
                &file[spool.position..],
                found.mark.number,
                found.position,
                found.unsettled(),
                self.coordinator.missing,
            );
        }
    }

    fn is_level(&self, Device { spool, file, .. }: &Device) -> bool {
        let mark = self.coordinator.nodes.get(&spool.key).map(|it| it.mark);
        spool.position == file.len() && spool.pending.is_empty() && mark == Some(spool.outbox.head())
    }

    fn read(&mut self, at: usize) -> Result<(), Crash> {
        let (runs, device) = (self.devices[at].next_seal(true), &mut self.devices[at]);
        device.spool.read(&device.file, &runs, &mut self.faults)
    }

    fn restart(&mut self, at: usize) {
        let device = &mut self.devices[at];
        (device.entropy, device.connection, device.is_forked) = (self.faults.rng.random(), None, false);
    }

    /// One question and its answer. Whatever goes wrong ends the connection.
    fn talk(&mut self, at: usize) -> Result<(), Crash> {
        let device = &mut self.devices[at];
        let connection = device.connection.take();
        if device.is_cut_off {
            self.happenings.insert("a partition");
            return Ok(());
        }
        let Some(theirs) = connection else { return self.greet(at) };
        let delivery = device.spool.next(theirs, self.faults.rng.random_range(1..=4), &mut self.faults)?;
        if let Some(ChainLink::Shipment(shipment)) = &delivery.chain_link {
            self.ledger.sent(shipment);
        }
        self.lingering.push(delivery.clone());
        if self.faults.loses() {
            return Ok(());
        }
        let Some(mark) = self.receive(&delivery).filter(|_| !self.faults.loses()) else { return Ok(()) };
        let is_taken = mark == delivery.chain_link.as_ref().map_or(theirs, ChainLink::mark);
        self.acknowledge(at, mark, delivery.position.flatten().filter(|_| is_taken))?;
        self.devices[at].connection.take_if(|_| !is_taken);
        Ok(())
    }

    fn greet(&mut self, at: usize) -> Result<(), Crash> {
        let Device { spool: Spool { key, outbox, .. }, is_forked, .. } = self.devices[at];
        if is_forked || self.faults.loses() {
            return Ok(());
        }
        let Ok(mark) = self.coordinator.greet(key, outbox.head(), &self.faults) else {
            return self.note_fork(at);
        };
        self.devices.iter_mut().filter(|it| it.spool.key == key).for_each(|it| it.connection = None);
        if !self.faults.has(Bug::PositionsNotRetold) {
            self.faults.write(|| self.devices[at].spool.on_settled(self.coordinator.nodes[&key].settled))?;
        }
        self.acknowledge(at, mark, None)
    }

    fn acknowledge(&mut self, at: usize, mark: Mark, told: Option<usize>) -> Result<(), Crash> {
        let device = &mut self.devices[at];
        device.is_forked = self.faults.write(|| device.spool.on_mark(mark, told))?.is_err();
        device.is_restored &= device.is_forked;
        device.connection = Some(mark).filter(|_| !device.is_forked);
        if device.is_forked { self.note_fork(at) } else { Ok(()) }
    }

    fn note_fork(&mut self, at: usize) -> Result<(), Crash> {
        let (runs, device) = (self.devices[at].runs(), &mut self.devices[at]);
        device.is_forked = true;
        self.faults.write(|| device.spool.witnesses.extend(runs))
    }

    fn receive(&mut self, delivery: &Delivery) -> Option<Mark> {
        let answer = self.coordinator.receive(delivery, &mut self.faults).ok();
        if answer.is_none() {
            self.happenings.insert("the coordinator crashed");
            self.devices.iter_mut().for_each(|it| it.connection = None);
        }
        answer
    }

    fn deliver_late(&mut self) {
        if let Some(delivery) = self.lingering.iter().rev().nth(self.faults.rng.random_range(0..4)).cloned() {
            self.happenings.insert("a shipment came late or again");
            self.receive(&delivery);
        }
    }

    fn has_twin(&self, at: usize) -> bool {
        self.devices.iter().filter(|it| it.spool.key == self.devices[at].spool.key).count() > 1
    }

    /// Nothing is promised of a restore while a copy awaits its remedy.
    fn restore_coordinator(&mut self) {
        if (0..self.devices.len()).any(|at| self.has_twin(at)) {
            return;
        }
        self.happenings.insert("the coordinator was restored");
        for &event in &self.coordinator.stored[self.backup.stored.len()..] {
            self.ledger.fates[event].was_rolled_back = true;
        }
        self.coordinator = self.backup.clone();
        self.lingering.clear();
        self.devices.iter_mut().for_each(|it| it.connection = None);
    }

    fn restore(&mut self, at: usize) {
        let Some((spool, taken)) = self.devices[at].backup.clone().filter(|_| !self.has_twin(at)) else {
            return;
        };
        self.happenings.insert("a node was restored");
        let device = &mut self.devices[at];
        device.messages[taken..].iter().for_each(|&event| self.ledger.fates[event].may_be_gone = true);
        spool.held().iter().for_each(|it| self.ledger.fates[it.event].may_return = true);
        self.lingering.retain(|it| it.key != spool.key);
        (device.spool, device.is_restored) = (spool, true);
        self.restart(at);
    }

    /// The copy's file is its own from where the spool has read it to.
    fn copy(&mut self, at: usize) -> Result<(), Crash> {
        let Device { spool, file, is_restored, .. } = &self.devices[at];
        if *is_restored || self.has_twin(at) || self.devices.len() == DEVICES_MAX {
            return Ok(());
        }
        self.happenings.insert("a node was copied");
        self.devices.push(Device {
            spool: spool.clone(),
            file: file[..spool.position].to_vec(),
            ..Device::default()
        });
        let copy = self.devices.len() - 1;
        self.restart(copy);
        match self.faults.rng.random_range(0..3) {
            0 => self.restart(at),
            // A snapshot of its memory.
            1 => {
                let Device { entropy, seals, .. } = self.devices[at];
                (self.devices[copy].entropy, self.devices[copy].seals) = (entropy, seals);
                let runs = self.devices[at].runs();
                [at, copy].into_iter().for_each(|twin| self.devices[twin].shared.extend(runs));
            }
            _ => {}
        }
        // A careful operator applies the remedy before the copy's first start.
        if self.faults.rng.random_bool(0.3) { self.recover(copy, Remedy::Copied, false) } else { Ok(()) }
    }

    fn remedy(&mut self, at: usize, force: bool) -> Result<(), Crash> {
        match self.devices[at] {
            Device { is_forked: false, .. } => Ok(()),
            _ if self.has_twin(at) => self.recover(at, Remedy::Copied, force),
            // Its later self is gone, so waiting would tell no more.
            Device { is_restored: true, .. } => self.recover(at, Remedy::Restored, true),
            _ => Ok(()),
        }
    }

    fn recover(&mut self, at: usize, remedy: Remedy, force: bool) -> Result<(), Crash> {
        self.restart(at);
        let device = &mut self.devices[at];
        let Some(found) = self.coordinator.nodes.get(&device.spool.key) else { return Ok(()) };
        let (spool, doubtful) = device.spool.recovered(remedy, found, self.keys, &self.faults);
        let is_needless = remedy == Remedy::Restored && !device.spool.is_forked_from(found.mark);
        if is_needless || (doubtful > 0 && !force) {
            return Ok(());
        }
        self.faults.write(|| {
            self.happenings.insert(match remedy {
                _ if doubtful > 0 => "a remedy was forced",
                Remedy::Restored => "a restored node recovered without doubt",
                Remedy::Copied => "a copy recovered without doubt",
            });
            self.ledger.doubtful += doubtful;
            device.excuse_limit(&mut self.ledger);
            if remedy == Remedy::Copied {
                self.lingering.retain(|it| it.key != device.spool.key);
                (self.keys, device.backup) = (self.keys + 1, None);
            }
            (device.spool, device.is_restored) = (spool, false);
        })
    }
}
