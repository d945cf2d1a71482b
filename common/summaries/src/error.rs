//! Errors that all summaries share.

/// The most events that one summary holds. Counts up to here are exact as `f64`, and sums of two cannot
/// overflow.
pub const EVENTS_MAX: u64 = 1 << 53;

/// Why two summaries cannot be combined. The target is left as it was.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MergeError {
    /// They were built for different joins, or for the wrong sides of one.
    #[error("the summaries are of different joins or sides; build them with the same parameters")]
    Join,
    /// Together they would hold more than [`EVENTS_MAX`] events.
    #[error("together the summaries hold more than 2^53 events; keep them apart")]
    TooManyEvents,
    /// The sketches hash their keys differently.
    #[error("the other sketch has seed {theirs}, not {ours}; rebuild it with seed {ours}")]
    Seed {
        /// The target's seed.
        ours: u64,
        /// The other sketch's seed.
        theirs: u64,
    },
    /// The sketches have different numbers of counters.
    #[error("the other sketch has width {theirs}, not {ours}; rebuild it with width {ours}")]
    Width {
        /// The target's width.
        ours: u32,
        /// The other sketch's width.
        theirs: u32,
    },
    /// The dyadic sketches have different numbers of instances.
    #[error("the other sketch has {theirs} instances, not {ours}; rebuild it with {ours}")]
    Instances {
        /// The target's instances.
        ours: u32,
        /// The other sketch's instances.
        theirs: u32,
    },
    /// The dyadic sketches stop at different levels.
    #[error("the other sketch has level cap {theirs}, not {ours}; rebuild it with level cap {ours}")]
    LevelCap {
        /// The target's cap.
        ours: u32,
        /// The other sketch's cap.
        theirs: u32,
    },
    /// The sum of two counters would be too large to keep.
    #[error("together the sketches would overflow a counter; keep them apart")]
    Overflow,
}

/// Bytes that `encode` cannot have written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes are in a format that this version does not know.
    #[error("the summary is in format {0}, which this version cannot read; upgrade it")]
    Format(u8),
    /// The bytes are cut short, have extra bytes after them, or break a rule of the format.
    #[error("the summary is damaged: {0}")]
    Damaged(&'static str),
    /// The sketch was built with another seed or width than it is being read with.
    #[error("the sketch was built with another seed or width; read it with the ones that built it")]
    Params,
}

/// The events of two summaries together.
pub(crate) fn add_events(ours: u64, theirs: u64) -> Result<u64, MergeError> {
    ours.checked_add(theirs).filter(|&sum| sum <= EVENTS_MAX).ok_or(MergeError::TooManyEvents)
}
