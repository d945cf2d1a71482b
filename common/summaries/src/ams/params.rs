//! What two sketches must share to merge or join.

use crate::MergeError;

/// A sketch's seed and width. Sketches merge and join only if both are equal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct AmsParams {
    seed: u64,
    width: u32,
}

/// A width that no sketch can have. Holds the rejected value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "a sketch cannot have width {0}; choose from {min} to {max}",
    min = AmsParams::WIDTH_MIN,
    max = AmsParams::WIDTH_MAX
)]
pub struct WidthError(pub u32);

impl AmsParams {
    /// Gives self-join sizes a standard error of at most 1.6%, in at most 64 KiB of counters.
    pub const DEFAULT_WIDTH: u32 = 8192;
    /// Two equally heavy keys can cancel in one counter and leave no sign of it. At this width that takes
    /// intervals down to 93% on the worst input known, five such keys; from 256 up they keep their 95%.
    pub const WIDTH_MIN: u32 = 64;
    /// Keeps a sketch's counters within 8 MiB.
    pub const WIDTH_MAX: u32 = 1 << 20;

    /// Parameters for sketches of `width` counters. Any seed will do, if the keys were not chosen knowing it.
    ///
    /// # Errors
    ///
    /// If `width` is below [`Self::WIDTH_MIN`] or above [`Self::WIDTH_MAX`].
    pub fn new(seed: u64, width: u32) -> Result<Self, WidthError> {
        if (Self::WIDTH_MIN..=Self::WIDTH_MAX).contains(&width) {
            Ok(Self { seed, width })
        } else {
            Err(WidthError(width))
        }
    }

    /// The number that picks the hash function.
    pub fn seed(self) -> u64 {
        self.seed
    }

    /// The number of counters.
    pub fn width(self) -> u32 {
        self.width
    }

    pub(super) fn require_same(self, theirs: Self) -> Result<(), MergeError> {
        if self.seed != theirs.seed {
            return Err(MergeError::Seed { ours: self.seed, theirs: theirs.seed });
        }
        if self.width != theirs.width {
            return Err(MergeError::Width { ours: self.width, theirs: theirs.width });
        }
        Ok(())
    }
}
