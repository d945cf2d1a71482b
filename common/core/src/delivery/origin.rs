//! Telling, after a fork, which of a node's summaries its other self has delivered too.
//!
//! A copy of a `data_dir` inherits the summaries that were waiting in it, and then adds its own. It makes those in runs of
//! its own, so the coordinator can tell the two kinds apart: it notes the runs in every shipment that it stores.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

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
    /// Its events are nowhere else.
    Own,
    /// They are delivered, or will be read again.
    Spare,
    /// Some are of each kind, and can no longer be parted.
    Mixed,
}

impl Remedy {
    /// Of a summary made in these `runs`. `delivered` are the runs in the shipments that the coordinator has stored since
    /// it last acknowledged one of this node's. Whoever sent those must have had nothing left to send.
    pub fn origin(self, runs: &[Run], delivered: &[Run]) -> Origin {
        let is_spare =
            |run: &&Run| delivered.contains(run) || (self == Self::Restored && run.is_from_files());
        match runs.iter().filter(is_spare).count() {
            0 => Origin::Own,
            spare if spare == runs.len() => Origin::Spare,
            _ => Origin::Mixed,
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
