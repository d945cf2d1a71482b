//! What goes wrong: chance, power cuts, and bugs planted to show that the simulation notices them.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bug {
    AcknowledgeBeforeCommit,
    NoDuplicateCheck,
    NoHashCheck,
    GapNotRecorded,
    SendBeforeCommit,
    DeleteBeforeAcknowledgement,
    PositionCommittedApart,
    CopyKeepsInherited,
    CopyDropsItsOwn,
    CopyTakesForkForGranted,
    ForkNotNoted,
    SealsNotCompared,
    PositionsNotRetold,
    RestoredKeepsItsPosition,
}

impl Bug {
    pub const ALL: [Self; 14] = [
        Self::AcknowledgeBeforeCommit,
        Self::NoDuplicateCheck,
        Self::NoHashCheck,
        Self::GapNotRecorded,
        Self::SendBeforeCommit,
        Self::DeleteBeforeAcknowledgement,
        Self::PositionCommittedApart,
        Self::CopyKeepsInherited,
        Self::CopyDropsItsOwn,
        Self::CopyTakesForkForGranted,
        Self::ForkNotNoted,
        Self::SealsNotCompared,
        Self::PositionsNotRetold,
        Self::RestoredKeepsItsPosition,
    ];
}

/// A power cut at the write of this number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Before(u64),
    After(u64),
}

/// The process is gone, with all that it had not committed.
pub struct Crash;

pub struct Faults {
    pub rng: ChaCha8Rng,
    /// The chance that a message is lost, and that a write is cut on either side.
    pub loss: f64,
    pub crash: f64,
    pub writes: u64,
    bug: Option<Bug>,
    cut: Option<Cut>,
}

impl Faults {
    /// Each seed has weather of its own, so that calm worlds get far and rough ones pile faults up.
    pub fn new(seed: u64, bug: Option<Bug>, cut: Option<Cut>) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        Self { loss: rng.random_range(0.0..0.3), crash: rng.random_range(0.0..0.1), rng, writes: 0, bug, cut }
    }

    pub fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    pub fn loses(&mut self) -> bool {
        self.rng.random_bool(self.loss)
    }

    /// One transaction, which happens whole or not at all.
    pub fn write<T>(&mut self, transaction: impl FnOnce() -> T) -> Result<T, Crash> {
        self.writes += 1;
        self.survive(Cut::Before(self.writes - 1))?;
        let value = transaction();
        self.survive(Cut::After(self.writes - 1)).map(|()| value)
    }

    fn survive(&mut self, moment: Cut) -> Result<(), Crash> {
        if self.rng.random_bool(self.crash) || self.cut == Some(moment) { Err(Crash) } else { Ok(()) }
    }
}
