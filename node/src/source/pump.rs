//! Moving bytes through a decoder.

use std::io::{self, Read};
use std::time::Instant;

use quadrat_common::stream::{Calendar, History};
use quadrat_common::summary::Batch;
use quadrat_common::tally::Tally;
use quadrat_common::time::Moment;
use tokio::sync::watch;

use crate::clock::{Clock, Now};
use crate::decode::{Decoder, Horizon, Position, ROW_BYTES_MAX};

/// Holds the longest row, with room to read on.
const BUFFER_BYTES: usize = ROW_BYTES_MAX + (32 << 10);

/// What a stretch of input came to.
#[derive(Debug, Default)]
pub struct Chunk {
    pub batch: Batch,
    pub tally: Tally,
    /// The length of the stretch, uncompressed.
    pub bytes: u64,
    /// The steps that its events' ages called for when they were read; `None` without a history.
    pub calendar: Option<Calendar>,
}

/// The times that events may have at present, and the steps that their ages call for.
pub(super) fn horizon(
    clock: &watch::Receiver<Clock>,
    history: Option<&History>,
) -> (Horizon, Option<Calendar>) {
    let Now { arrival, ageing, latest } = clock.borrow().now(Moment::now(), Instant::now());
    let calendar = history.map(|history| history.at(ageing));
    let earliest = calendar.as_ref().map_or(Moment::MIN, Calendar::kept_from);
    (Horizon { arrival, earliest, latest }, calendar)
}

pub(super) struct Pump<R> {
    input: R,
    clock: watch::Receiver<Clock>,
    /// Whether the input's end is final, so that a last line without a line end counts.
    complete: bool,
    buffer: Vec<u8>,
    /// `buffer[..decoded]` went into the last chunk, and `buffer[decoded..filled]` is the start of a row.
    decoded: usize,
    filled: usize,
    /// How many points and times the last chunk had. Making room for the next at once spares copying them as they grow.
    last_lengths: (usize, usize),
    /// How far the input is decoded.
    pub at: Position,
}

impl<R: Read> Pump<R> {
    /// Reads `input`, whose next byte is at `at`.
    pub fn new(input: R, at: Position, complete: bool, clock: watch::Receiver<Clock>) -> Self {
        Self {
            input,
            clock,
            complete,
            buffer: vec![0; BUFFER_BYTES],
            decoded: 0,
            filled: 0,
            last_lengths: (0, 0),
            at,
        }
    }

    /// The next whole rows, as soon as there are any; `None` at the input's end.
    pub fn next(&mut self, decoder: &mut Decoder, history: Option<&History>) -> io::Result<Option<Chunk>> {
        self.buffer.copy_within(self.decoded..self.filled, 0);
        (self.decoded, self.filled) = (0, self.filled - self.decoded);
        let (mut chunk, (points, times)) = (Chunk::default(), self.last_lengths);
        chunk.batch.points.reserve(points + points / 8);
        chunk.batch.times.reserve(times + times / 8);
        loop {
            let read = match self.input.read(&mut self.buffer[self.filled..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read?,
            };
            self.filled += read;
            let (bytes, at_end) = (&self.buffer[..self.filled], read == 0 && self.complete);
            // A read may have waited for hours, so the time is taken after it.
            let (horizon, calendar) = horizon(&self.clock, history);
            chunk.calendar = calendar;
            self.decoded =
                decoder.decode(bytes, at_end, &mut self.at, &horizon, &mut chunk.batch, &mut chunk.tally);
            if self.decoded > 0 || read == 0 {
                self.last_lengths = (chunk.batch.points.len(), chunk.batch.times.len());
                return Ok((self.decoded > 0).then_some(Chunk { bytes: self.decoded as u64, ..chunk }));
            }
        }
    }

    /// The bytes of the last chunk.
    pub fn decoded(&self) -> &[u8] {
        &self.buffer[..self.decoded]
    }

    /// Whether part of a row is waiting for its end.
    pub fn is_within_row(&self) -> bool {
        self.decoded < self.filled
    }
}
