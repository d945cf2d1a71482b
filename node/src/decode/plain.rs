//! The short cuts for plain rows, which can also run ahead of a decoder on other threads.

use quadrat_common::summary::Batch;

use super::event::EventReader;
use super::rows::carry::Carry;
use super::text::lines::Extent;
use super::time::Horizon;
use super::values::Readings;
use super::{csv, json};

#[derive(Clone, Copy)]
pub(super) enum ShortCut<'a> {
    Csv(&'a csv::ShortCut),
    Json(&'a json::ShortCut),
}

impl ShortCut<'_> {
    /// Adds the events of the plain rows at the front of `bytes`. Returns their extent, with their line ends.
    #[inline]
    pub fn read(
        self,
        bytes: &[u8],
        events: &mut EventReader,
        readings: &mut Readings,
        now: &Horizon,
        batch: &mut Batch,
    ) -> Extent {
        match self {
            Self::Csv(short_cut) => short_cut.read(bytes, events, readings, now, batch),
            Self::Json(short_cut) => short_cut.read(bytes, events, now, batch),
        }
    }
}

/// Reads later pieces of an input, on the guess that its decoder will come to each in the state that it has now.
pub struct Scout<'a> {
    pub(super) short_cut: ShortCut<'a>,
    pub(super) events: &'a EventReader,
    pub(super) readings: &'a Readings,
    pub(super) carry: Carry,
}

/// The plain rows at the front of a piece. They count only if the decoder [adopts](super::Decoder::adopt) them.
pub struct Guess {
    /// The state that was assumed.
    pub(super) carry: Carry,
    pub(super) extent: Extent,
    pub(super) batch: Batch,
    /// As those rows left it.
    pub(super) events: EventReader,
}

impl Scout<'_> {
    pub fn read(&self, piece: &[u8], now: &Horizon, mut batch: Batch) -> Guess {
        let (mut events, mut readings) = (self.events.clone(), self.readings.clone());
        readings.add_columns(&mut batch);
        let extent = self.short_cut.read(piece, &mut events, &mut readings, now, &mut batch);
        Guess { carry: self.carry, extent, batch, events }
    }
}
