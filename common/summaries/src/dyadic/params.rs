//! What two sketches must share to merge or join.

use crate::MergeError;

/// A sketch's seed, number of instances and cap on levels. Sketches merge and join only if all are equal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Params {
    seed: u64,
    instances: u32,
    level_cap: u32,
}

/// Parameters that no sketch can have. Holds the rejected value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParamsError {
    /// There are too few instances, or too many.
    #[error(
        "a sketch cannot have {0} instances; choose from {min} to {max}",
        min = Params::INSTANCES_MIN,
        max = Params::INSTANCES_MAX
    )]
    Instances(u32),
    /// The cap is above the highest level.
    #[error("a sketch cannot have level cap {0}; choose from 0 to {max}", max = Params::LEVEL_CAP_MAX)]
    LevelCap(u32),
}

impl Params {
    /// Intervals rest on the spread between instances, which fewer than this would show too poorly.
    pub const INSTANCES_MIN: u32 = 256;
    /// Keeps a sketch of rectangles within 32 MiB of counters.
    pub const INSTANCES_MAX: u32 = 1 << 20;
    /// The level of the one dyadic interval that holds every coordinate.
    pub const LEVEL_CAP_MAX: u32 = u32::BITS;

    /// Parameters for sketches that average `instances` estimates, and cut shapes into pieces at most
    /// `2^level_cap` long. Any seed will do, if the shapes were not chosen knowing it.
    ///
    /// Aim for pieces of about half the typical side. Each level above that adds noise, as more
    /// points share an interval that few boxes use. Each level below it doubles a box's pieces.
    ///
    /// # Errors
    ///
    /// If `instances` or `level_cap` is outside the limits above.
    pub fn new(seed: u64, instances: u32, level_cap: u32) -> Result<Self, ParamsError> {
        if !(Self::INSTANCES_MIN..=Self::INSTANCES_MAX).contains(&instances) {
            return Err(ParamsError::Instances(instances));
        }
        if level_cap > Self::LEVEL_CAP_MAX {
            return Err(ParamsError::LevelCap(level_cap));
        }
        Ok(Self { seed, instances, level_cap })
    }

    /// The number that picks the hash functions.
    pub fn seed(self) -> u64 {
        self.seed
    }

    /// The number of estimates that an answer is the mean of.
    pub fn instances(self) -> u32 {
        self.instances
    }

    /// The highest level of dyadic interval in use. At 0, every coordinate is a piece of its own.
    pub fn level_cap(self) -> u32 {
        self.level_cap
    }

    pub(super) fn require_same(self, theirs: Self) -> Result<(), MergeError> {
        if self.seed != theirs.seed {
            return Err(MergeError::Seed { ours: self.seed, theirs: theirs.seed });
        }
        if self.instances != theirs.instances {
            return Err(MergeError::Instances { ours: self.instances, theirs: theirs.instances });
        }
        if self.level_cap != theirs.level_cap {
            return Err(MergeError::LevelCap { ours: self.level_cap, theirs: theirs.level_cap });
        }
        Ok(())
    }
}
