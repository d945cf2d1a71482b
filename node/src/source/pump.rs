//! Moving bytes through a decoder.

use std::io::{self, Read};

use quadrat_common::summary::Batch;
use quadrat_common::tally::Tally;
use quadrat_common::time::Moment;

use crate::decode::{Decoder, Position, ROW_BYTES_MAX};

/// Holds the longest row, with room to read on.
const BUFFER_BYTES: usize = ROW_BYTES_MAX + (32 << 10);

/// What a stretch of input came to.
#[derive(Debug, Default)]
pub struct Chunk {
    pub batch: Batch,
    pub tally: Tally,
    /// The length of the stretch, uncompressed.
    pub bytes: u64,
}

pub(super) struct Pump<R> {
    input: R,
    /// Whether the input's end is final, so that a last line without a line end counts.
    complete: bool,
    buffer: Vec<u8>,
    /// `buffer[..decoded]` went into the last chunk, and `buffer[decoded..filled]` is the start of a row.
    decoded: usize,
    filled: usize,
    /// How far the input is decoded.
    pub at: Position,
}

impl<R: Read> Pump<R> {
    /// Reads `input`, whose next byte is at `at`.
    pub fn new(input: R, at: Position, complete: bool) -> Self {
        Self { input, complete, buffer: vec![0; BUFFER_BYTES], decoded: 0, filled: 0, at }
    }

    /// The next whole rows, as soon as there are any; `None` at the input's end.
    pub fn next(&mut self, decoder: &mut Decoder) -> io::Result<Option<Chunk>> {
        self.buffer.copy_within(self.decoded..self.filled, 0);
        (self.decoded, self.filled) = (0, self.filled - self.decoded);
        let mut chunk = Chunk::default();
        loop {
            let read = match self.input.read(&mut self.buffer[self.filled..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read?,
            };
            self.filled += read;
            let (bytes, at_end) = (&self.buffer[..self.filled], read == 0 && self.complete);
            self.decoded = decoder.decode(
                bytes,
                at_end,
                &mut self.at,
                Moment::now(),
                &mut chunk.batch,
                &mut chunk.tally,
            );
            if self.decoded > 0 || read == 0 {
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
