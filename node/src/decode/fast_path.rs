//! The fast paths for plain rows, which can also run ahead of a decoder on other threads.

use quadrat_common::summary::Batch;

use super::event::EventReader;
use super::rows::resume_state::ResumeState;
use super::text::lines::Extent;
use super::time::TimeLimits;
use super::values::Readings;
use super::{csv, json};

#[derive(Clone, Copy)]
pub(super) enum FastPath<'a> {
    Csv(&'a csv::FastPath),
    Json(&'a json::FastPath),
}

impl FastPath<'_> {
    /// Adds the events of the plain rows at the front of `bytes`. Returns their extent, with their line ends.
    #[inline]
    pub fn read(
        self,
        bytes: &[u8],
        events: &mut EventReader,
        readings: &mut Readings,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Extent {
        match self {
            Self::Csv(fast_path) => fast_path.read(bytes, events, readings, now, batch),
            Self::Json(fast_path) => fast_path.read(bytes, events, now, batch),
        }
    }
}

/// Decodes later pieces of an input speculatively, assuming that its decoder will come to each in its present state.
pub struct Speculator<'a> {
    pub(super) fast_path: FastPath<'a>,
    pub(super) events: &'a EventReader,
    pub(super) readings: &'a Readings,
    pub(super) resume_state: ResumeState,
}

/// The plain rows at the front of a piece. They count only if the decoder [adopts](super::Decoder::adopt) them.
pub struct Speculation {
    /// The state that was assumed.
    pub(super) resume_state: ResumeState,
    pub(super) extent: Extent,
    pub(super) batch: Batch,
    /// The reader as those rows left it.
    pub(super) events: EventReader,
}

impl Speculator<'_> {
    pub fn read(&self, piece: &[u8], now: &TimeLimits, mut batch: Batch) -> Speculation {
        let (mut events, mut readings) = (self.events.clone(), self.readings.clone());
        readings.add_columns(&mut batch);
        let extent = self.fast_path.read(piece, &mut events, &mut readings, now, &mut batch);
        Speculation { resume_state: self.resume_state, extent, batch, events }
    }
}
