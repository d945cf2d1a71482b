//! A model of the coordinator's `intake::delivery` and `fleet::forks`.

use std::collections::BTreeMap;

use quadrat_common::delivery::{ChainLink, Forked, Mark, Run, Runs};

use crate::events::{Event, sealed_in};
use crate::faults::{Bug, Crash, Faults};

pub type Key = usize;

#[derive(Clone)]
pub struct Delivery {
    pub key: Key,
    /// The mark that its sender had last heard of.
    pub told: Mark,
    pub chain_link: Option<ChainLink>,
    /// `Some` if the node has nothing more to send, with its position unless the coordinator has that.
    pub position: Option<Option<usize>>,
}

#[derive(Clone, Default)]
pub struct Record {
    pub mark: Mark,
    pub settled: u64,
    pub position: Option<usize>,
    /// With the number of the last shipment that had each, and their last seal.
    runs: BTreeMap<Run, (u64, u32)>,
}

impl Record {
    pub fn runs_since(&self, since: u64) -> Runs {
        Runs(self.runs.iter().filter(|(_, it)| it.0 > since).map(|(&run, it)| (run, it.1)).collect())
    }

    pub fn unsettled(&self) -> u64 {
        self.mark.events.saturating_sub(self.settled)
    }
}

/// All of it is on its disk, so a clone is a backup.
#[derive(Clone, Default)]
pub struct Coordinator {
    pub nodes: BTreeMap<Key, Record>,
    pub stored: Vec<Event>,
    pub gaps: Vec<[Mark; 2]>,
    /// What its answers warn of.
    pub missing: u64,
}

impl Coordinator {
    /// A key that it does not know comes with a token.
    pub fn greet(&mut self, key: Key, head: Mark, faults: &Faults) -> Result<Mark, Forked> {
        let mark = self.nodes.entry(key).or_default().mark;
        match mark {
            _ if faults.has(Bug::NoHashCheck) && mark.number == head.number => Ok(head),
            _ if mark != head && mark.number >= head.number => Err(Forked),
            _ => Ok(mark),
        }
    }

    pub fn receive(&mut self, delivery: &Delivery, faults: &mut Faults) -> Result<Mark, Crash> {
        let mark = self.nodes[&delivery.key].mark;
        let takes = delivery.chain_link.as_ref().filter(|it| {
            it.follows(mark)
                || (faults.has(Bug::NoDuplicateCheck) && it.mark() == mark)
                || (faults.has(Bug::NoHashCheck) && it.mark().number == mark.number + 1)
        });
        let records_gaps = !faults.has(Bug::GapNotRecorded);
        match (faults.write(|| self.commit(delivery, takes, records_gaps)), takes) {
            (Err(Crash), Some(taken)) if faults.has(Bug::AcknowledgeBeforeCommit) => Ok(taken.mark()),
            (answer, _) => answer,
        }
    }

    fn commit(&mut self, delivery: &Delivery, takes: Option<&ChainLink>, records_gaps: bool) -> Mark {
        let node = self.nodes.get_mut(&delivery.key).unwrap();
        node.mark = takes.map_or(node.mark, ChainLink::mark);
        match takes {
            Some(ChainLink::Shipment(shipment)) => {
                for sealed in sealed_in(shipment) {
                    self.stored.push(sealed.event);
                    for (run, seal) in sealed.runs.0 {
                        let noted = node.runs.entry(run).or_default();
                        *noted = (node.mark.number, seal.max(noted.1));
                    }
                }
            }
            Some(gap @ ChainLink::Gap(marks)) => {
                self.gaps.push(*marks);
                self.missing += if records_gaps { gap.events() } else { 0 };
            }
            None => {}
        }
        let is_current = delivery.chain_link.as_ref().map_or(delivery.told, ChainLink::mark) == node.mark;
        if let Some(position) = delivery.position.filter(|_| is_current) {
            (node.position, node.settled) = (position.or(node.position), node.mark.events);
        }
        node.mark
    }
}
