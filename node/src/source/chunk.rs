//! Reads an input through a decoder, a chunk of events at a time.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;
use std::time::{Duration, Instant};

use quadrat_common::stream::{Calendar, History};
use quadrat_common::summary::Batch;
use quadrat_common::tally::Tally;
use quadrat_common::time::Moment;
use tokio::sync::watch;

use super::{KeyUse, text};
use crate::base::clock::{Clock, Now};
use crate::base::parallel;
use crate::decode::{Decoder, Encoding, FormatState, Position, ROW_BYTES_MAX, Speculation, TimeLimits};

/// Holds the longest row, with room to read on.
const BUFFER_BYTES: usize = ROW_BYTES_MAX + (32 << 10);
/// How much more is read at once for each thread, if there are several. It must repay starting one.
const AHEAD_BYTES: usize = 1 << 20;
/// A piece ends at its last line end within so many bytes, which a fast path takes in one go.
const PIECE_BYTES: usize = ROW_BYTES_MAX;
/// Events that are newer than this are live.
const LIVE: Duration = Duration::from_mins(10);
/// A pipe that has so much at hand is written as fast as it is read, so its writer can wait too.
const BULK_BYTES: u64 = 4_000;

/// The events and the rejected rows of a stretch of input.
#[derive(Debug, Default)]
pub struct Chunk {
    pub batch: Batch,
    pub tally: Tally,
    /// The length of the stretch, uncompressed.
    pub bytes: u64,
    /// The steps that its events' ages called for when they were read; `None` without a history.
    pub calendar: Option<Calendar>,
    pub key_use: KeyUse,
}

impl Chunk {
    /// Whether it is part of a backfill. Live events must not be held up, and take few summaries.
    pub(super) fn can_wait(&self, is_from_file: bool) -> bool {
        let is_old = self.batch.times.first().is_some_and(|&time| Moment::now().since(time) > LIVE);
        is_old && (is_from_file || self.bytes >= BULK_BYTES)
    }
}

/// The times that events may have at present, and the steps that their ages call for.
pub(super) fn time_limits(
    clock: &watch::Receiver<Clock>,
    history: Option<&History>,
) -> (TimeLimits, Option<Calendar>) {
    let Now { arrival, ageing, latest } = clock.borrow().now(Moment::now(), Instant::now());
    let calendar = history.map(|history| history.at(ageing));
    let earliest = calendar.as_ref().map_or(Moment::MIN, Calendar::kept_from);
    (TimeLimits { arrival, earliest, latest }, calendar)
}

pub struct ChunkReader<R> {
    input: R,
    clock: watch::Receiver<Clock>,
    /// Whether the input's end is final, so that a last line without a line end counts.
    complete: bool,
    /// That of the input, unless it is UTF-8. Offsets count its own bytes.
    encoding: Option<Encoding>,
    threads: usize,
    buffer: Vec<u8>,
    /// `buffer[decoded]` went into the last chunk, and what follows up to `filled` into none yet.
    decoded: Range<usize>,
    filled: usize,
    /// The rest of a long read, each piece of which makes a chunk.
    pieces: VecDeque<Piece>,
    /// The present, as it was after the last read.
    now: (TimeLimits, Option<Calendar>),
    /// How many points and times the last chunk had.
    last_lengths: (usize, usize),
    /// Whether the last chunk was closed by the input's end, and not by its own.
    was_unended: bool,
    /// How far the input is decoded.
    pub at: Position,
}

struct Piece {
    bytes: Range<usize>,
    speculation: Option<Speculation>,
}

impl<R: Read> ChunkReader<R> {
    /// Reads `input`, whose next byte is at `at`.
    pub fn new(input: R, at: Position, complete: bool, clock: watch::Receiver<Clock>) -> Self {
        let (buffer, now) = (vec![0; BUFFER_BYTES], time_limits(&clock, None));
        let (decoded, filled, pieces, last_lengths, was_unended) = Default::default();
        Self {
            input,
            clock,
            complete,
            encoding: None,
            threads: 1,
            buffer,
            decoded,
            filled,
            pieces,
            now,
            last_lengths,
            was_unended,
            at,
        }
    }

    /// Lets so many threads decode, once the input comes faster than one can.
    pub fn on_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Reads an input in an `encoding` that has ASCII's bytes for line ends.
    pub fn in_encoding(mut self, encoding: Option<Encoding>) -> Self {
        if encoding.is_some() {
            // A character may take twice as many bytes as in UTF-8.
            self.buffer.resize(2 * BUFFER_BYTES, 0);
        }
        Self { encoding, ..self }
    }

    /// Takes the input's end for final from now on.
    pub fn close(&mut self) {
        self.complete = true;
    }

    /// The next whole rows, as soon as there are any; `None` at the input's end.
    pub fn next(&mut self, decoder: &mut Decoder, history: Option<&History>) -> io::Result<Option<Chunk>> {
        self.decoded.start = self.decoded.end;
        loop {
            let (piece, is_dry) = match self.pieces.pop_front() {
                Some(piece) => (piece, false),
                None => {
                    let is_dry = self.read()? == 0;
                    // A read may have waited for hours, so the time is taken after it.
                    self.now = time_limits(&self.clock, history);
                    if self.filled > BUFFER_BYTES {
                        self.pieces = self.speculate(decoder);
                        continue;
                    }
                    (Piece { bytes: 0..self.filled, speculation: None }, is_dry)
                }
            };
            self.was_unended = is_dry && self.complete;
            let chunk = self.decode(decoder, piece, self.was_unended)?;
            // The input's end may release a row whose bytes went into an earlier chunk.
            let has_rows = chunk.bytes > 0 || chunk.tally != Tally::default();
            if has_rows || is_dry {
                return Ok(has_rows.then_some(chunk));
            }
        }
    }

    /// The bytes of the last chunk.
    pub fn decoded(&self) -> &[u8] {
        &self.buffer[self.decoded.clone()]
    }

    /// What the last chunk's events were stamped with, if they had no time.
    pub fn arrival(&self) -> Moment {
        self.now.0.arrival
    }

    /// Whether the last chunk is a row that only the input's end has closed.
    pub fn was_unended(&self) -> bool {
        self.was_unended
    }

    /// Whether part of a row is waiting for its end, or an NMEA fix for its last sentence.
    pub fn is_within_row(&self, decoder: &Decoder) -> bool {
        self.decoded.end < self.filled
            || matches!(decoder.resume_state().format, FormatState::Nmea(log) if log.holds_fix())
    }

    /// Adds to what is not yet decoded, and returns how many bytes.
    fn read(&mut self) -> io::Result<usize> {
        if self.threads > 1 && self.filled == BUFFER_BYTES {
            self.buffer.resize(self.threads * AHEAD_BYTES, 0);
        }
        self.buffer.copy_within(self.decoded.end..self.filled, 0);
        (self.filled, self.decoded) = (self.filled - self.decoded.end, 0..0);
        loop {
            match self.input.read(&mut self.buffer[self.filled..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                read => return read.inspect(|read| self.filled += read),
            }
        }
    }

    /// Cuts the buffer into pieces, and reads the plain rows of all at once.
    fn speculate(&self, decoder: &Decoder) -> VecDeque<Piece> {
        let (buffer, mut pieces, mut start) = (&self.buffer[..self.filled], Vec::new(), 0);
        while start < buffer.len() {
            let most = &buffer[start..buffer.len().min(start + PIECE_BYTES)];
            let end = start + memchr::memrchr(b'\n', most).map_or(most.len(), |end| end + 1);
            pieces.push(start..end);
            start = end;
        }
        let speculator = decoder.speculator().filter(|_| self.encoding.is_none());
        let (now, lengths) = (&self.now.0, self.last_lengths);
        let read = |bytes: Range<usize>| Piece {
            speculation: speculator
                .as_ref()
                .map(|speculator| speculator(&buffer[bytes.clone()], now, batch_for(lengths))),
            bytes,
        };
        parallel::map(if speculator.is_some() { self.threads } else { 1 }, pieces.into_iter(), read).into()
    }

    /// Decodes the whole rows up to the end of `piece`.
    fn decode(
        &mut self,
        decoder: &mut Decoder,
        Piece { bytes, speculation }: Piece,
        at_end: bool,
    ) -> io::Result<Chunk> {
        let mut tally = Tally::default();
        // A line end within quotes is no start of a row, and then the decoder has stopped short of it.
        let speculation = speculation.filter(|_| self.decoded.end == bytes.start);
        let adopted =
            speculation.and_then(|speculation| decoder.adopt(speculation, &mut self.at, &mut tally));
        let (mut batch, taken) = adopted.unwrap_or_else(|| (batch_for(self.last_lengths), 0));
        self.decoded.end += taken;
        let rest = &self.buffer[self.decoded.end..bytes.end];
        let offset = self.at.offset;
        let taken = text::read_front(rest, self.encoding, at_end, |text| {
            decoder.decode(text, at_end, &mut self.at, &self.now.0, &mut batch, &mut tally)
        })?;
        self.at.offset = offset + taken as u64;
        self.decoded.end += taken;
        self.last_lengths = (batch.points.len(), batch.times.len());
        let key_use = if at_end { KeyUse::CountUnended } else { KeyUse::Count };
        Ok(Chunk { batch, tally, bytes: self.decoded.len() as u64, calendar: self.now.1.clone(), key_use })
    }
}

/// An empty batch with room for a little more than the last, which spares copying its columns as they grow.
fn batch_for((points, times): (usize, usize)) -> Batch {
    let (points, times) = (Vec::with_capacity(points + points / 8), Vec::with_capacity(times + times / 8));
    Batch { points, times, ..Batch::default() }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;
    use rand::rngs::ChaCha8Rng;

    use super::*;
    use crate::check::scan::Scan;
    use crate::decode::{Field, Options};

    /// Mostly plain rows, with what can defeat a speculation: quoted lines that look like rows, other headers, old times.
    fn any_input(is_json: bool, rng: &mut ChaCha8Rng) -> String {
        let mut input = if is_json { "" } else { "time,lon,lat,note\n" }.to_owned();
        let padding = "x".repeat(200);
        while input.len() < 3 << 20 {
            let year = *[2014, 2014, 2014, 1969, 1970].choose(rng).unwrap();
            for _ in 0..rng.random_range(1..1500) {
                let (time, lon) = (format!("{year}-01-01T00:11:00Z"), rng.random_range(-99.0..99.0f32));
                input += &match is_json {
                    true => {
                        format!("{{\"time\":\"{time}\",\"lon\":{lon},\"lat\":1,\"note\":\"{padding}\"}}\n")
                    }
                    false => format!("{time},{lon},1,{padding}\n"),
                };
            }
            let quoted =
                format!("2014-04-01T00:11:00Z,1,2,\"{}\"\n", "\n2014-04-01T00:11:00Z,3,4,".repeat(6000));
            let headers = format!(
                "lat,lon,time,note\n{}time,lon,lat,note\n",
                "2014-04-01T00:11:00Z,5,6,\n".repeat(6000)
            );
            let long = "y".repeat(ROW_BYTES_MAX + 9) + "\n";
            input += [&quoted, &headers, &long, "noise\n", "\r\n"].choose(rng).unwrap();
        }
        input
    }

    #[test]
    fn a_guess_at_plain_rows_is_adopted_whole() {
        let input = "time,lon,lat\n".to_owned() + &"2014-04-01T00:11:00Z,1,2\n".repeat(100_000);
        let (input, options) = (input.as_bytes(), Options::default());
        let needs = Scan::guessing(&options).needs;
        let mut decoder = Decoder::survey("in", &mut &input[..], true, &options, needs).unwrap().unwrap();
        let (at, clock) = (decoder.start(), watch::channel(Clock::Unknown).1);
        let mut chunks = ChunkReader::new(&input[at.offset as usize..], at, true, clock).on_threads(2);
        while chunks.pieces.is_empty() {
            chunks.next(&mut decoder, None).unwrap().unwrap();
        }
        let Piece { bytes, speculation } = chunks.pieces.pop_front().unwrap();
        let (batch, taken) =
            decoder.adopt(speculation.unwrap(), &mut chunks.at, &mut Tally::default()).unwrap();
        assert_eq!((batch.len() * 25, taken), (bytes.len(), bytes.len()));
    }

    #[test]
    fn threads_change_no_event_and_no_place_to_resume_from() {
        for seed in 0..8 {
            let input = any_input(seed % 4 == 0, &mut ChaCha8Rng::seed_from_u64(seed));
            let (input, mut options) = (input.as_bytes(), Options::default());
            if seed % 4 == 1 {
                options.fields.insert(Field::Weight, "lat".to_owned());
            }
            let needs = Scan::guessing(&options).needs;
            let [mut shared, mut alone] = [(); 2]
                .map(|()| Decoder::survey("in", &mut &input[..], true, &options, needs).unwrap().unwrap());
            let (mut at, clock) = (alone.start(), watch::channel(Clock::Unknown).1);
            let mut chunks = ChunkReader::new(&input[at.offset as usize..], at, true, clock).on_threads(2);
            while let Some(chunk) = chunks.next(&mut shared, None).unwrap() {
                let (bytes, mut own) =
                    (&input[at.offset as usize..chunks.at.offset as usize], Chunk::default());
                alone.decode(bytes, false, &mut at, &chunks.now.0, &mut own.batch, &mut own.tally);
                assert!(chunks.decoded() == bytes && chunk.batch == own.batch, "seed {seed}");
                assert_eq!(
                    (chunk.tally, chunks.at, shared.resume_state()),
                    (own.tally, at, alone.resume_state()),
                    "seed {seed}"
                );
            }
            assert_eq!(at.offset, input.len() as u64);
        }
    }
}
