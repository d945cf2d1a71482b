//! Telling, after a fork, which of a node's summaries its other self has delivered too.
//!
//! A copy of a `data_dir` inherits the summaries that were waiting in it, and then adds its own. It makes those in runs of
//! its own, so the coordinator can tell the two kinds apart: it notes the runs in every shipment that it stores.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::envelope::Format;

/// Stands for one start of a node, and for whether the events that it read there are still in their files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Run(pub [u8; 4]);

impl Run {
    /// `entropy` must be fresh for each start.
    pub fn new([a, b, c, d]: [u8; 4], is_from_files: bool) -> Self {
        Self([a, b, c, d & !1 | u8::from(is_from_files)])
    }

    fn is_from_files(self) -> bool {
        self.0[3] & 1 == 1
    }
}

/// The runs that some events were read in, each with the number of the last seal in it that had any of them.
///
/// The number tells the part of a run that came before a copy was made from the part that only the original has.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Runs(pub BTreeMap<Run, u32>);

impl Runs {
    /// Makes it cover the events of `other` too.
    pub fn join(&mut self, other: &Self) {
        for (&run, &seal) in &other.0 {
            self.0.entry(run).and_modify(|last| *last = seal.max(*last)).or_insert(seal);
        }
    }

    /// The runs, without their seals.
    pub fn names(&self) -> impl Iterator<Item = Run> {
        self.0.keys().copied()
    }
}

impl Format for Runs {
    const WHAT: &'static str = "list of runs";
}

/// What the operator says has happened to a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Remedy {
    /// Its `data_dir` is an old one of its own. It takes up the coordinator's chain and its positions in the files.
    Restored,
    /// Its `data_dir` is another device's. It becomes a node of its own.
    Copied,
}

/// Whether a summary that a forked node holds is still to be delivered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The summary's events are nowhere else.
    Own,
    /// The summary's events are delivered, or will be read again.
    Spare,
    /// Some of the summary's events may be delivered, so keeping it may count them twice.
    Doubtful,
}

/// What a node that recovers knows of its other self.
#[derive(Debug, Clone, Copy)]
pub struct Recovery<'a> {
    /// What the operator says has happened.
    pub remedy: Remedy,
    /// Whether the coordinator's mark is off this node's chain.
    pub is_forked: bool,
    /// The runs in the shipments that the coordinator has stored since it last acknowledged one of this node's.
    pub delivered: &'a Runs,
    /// The runs in which this node has been told of the fork. One that is delivered too may have gone on in both
    /// selves, as after the snapshot of a virtual machine, so that its seals' numbers tell nothing.
    pub witnesses: &'a [Run],
    /// The events that the coordinator has stored since their sender last had nothing left to send.
    pub unsettled: u64,
    /// The events that this node had read when it took its key, unless the coordinator has had its positions since.
    pub inherited: u64,
}

impl Recovery<'_> {
    /// Classifies a summary that was made in these `runs`.
    pub fn origin(&self, runs: &Runs) -> Origin {
        let mut origins = runs.0.iter().map(|(&run, &seal)| self.origin_of(run, seal));
        let first = origins.next().unwrap_or(Origin::Own);
        if origins.all(|origin| origin == first) { first } else { Origin::Doubtful }
    }

    /// At most so many events are delivered, and will be read from their files again.
    pub fn reread(&self) -> u64 {
        if self.remedy == Remedy::Restored { self.unsettled.saturating_add(self.inherited) } else { 0 }
    }

    fn origin_of(&self, run: Run, seal: u32) -> Origin {
        let delivered = self.delivered.0.get(&run);
        let (is_delivered, is_settled) = (delivered.is_some(), self.unsettled == 0);
        match self.remedy {
            Remedy::Restored if run.is_from_files() => Origin::Spare,
            // The other has delivered the start of the run, and perhaps only this node has the rest.
            _ if delivered.is_some_and(|&last| last < seal) => Origin::Doubtful,
            _ if is_delivered && self.witnesses.contains(&run) => Origin::Doubtful,
            Remedy::Restored if !is_delivered => Origin::Own,
            // Its later self may have ended before it had sent the rest of the run.
            Remedy::Restored if !is_settled => Origin::Doubtful,
            Remedy::Restored => Origin::Spare,
            // The other device has delivered nothing since they parted, so nothing tells what it holds.
            Remedy::Copied if !self.is_forked => Origin::Doubtful,
            Remedy::Copied if is_delivered => Origin::Spare,
            // The other device may have it among what it has yet to send.
            Remedy::Copied if !is_settled => Origin::Doubtful,
            Remedy::Copied => Origin::Own,
        }
    }
}

impl FromStr for Remedy {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "restored" => Ok(Self::Restored),
            "copied" => Ok(Self::Copied),
            _ => Err(
                "write `restored` if the data_dir is an old one of this device, or `copied` if it is another's",
            ),
        }
    }
}
