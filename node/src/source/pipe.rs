//! Standard input, and other inputs that can be read only once.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use flate2::bufread::MultiGzDecoder;
use quadrat_common::tally::Tally;
use tracing::info;

use super::files::GZIP_MAGIC;
use super::pump::Pump;
use super::{Message, Outlet, ReadError, needs};
use crate::decode::Decoder;
use crate::settings::Source;

/// How far a survey may read ahead, to learn whether the day or the month comes first.
const LOOKAHEAD_BYTES_MAX: usize = 16 << 20;
/// A live feed could take days to show it, so after this many reads and this long it is asked for instead.
const LOOKAHEAD_READS_MIN: u32 = 10;
const LOOKAHEAD_TIME_MAX: Duration = Duration::from_secs(10);

/// Reads the pipe at `path`, or else standard input, to its end.
pub(super) fn run(source: &Source, path: Option<&Path>, outlet: &Outlet) {
    let name = path.map_or("standard input".to_owned(), |path| path.display().to_string());
    let report = |fault: Option<ReadError>| {
        outlet.faults.set(
            &source.stream,
            &name,
            fault.iter().map(|fault| (name.clone(), fault.to_string())).collect(),
        );
    };
    // A pipe never shows that it has nothing more at hand, so the first flush does not wait for it.
    outlet.send(Message::CaughtUp);
    if let Err(fault) =
        open(path).map_err(ReadError::from).and_then(|input| read(source, &name, input, outlet, report))
    {
        report(Some(fault));
    }
}

fn open(path: Option<&Path>) -> io::Result<Box<dyn Read>> {
    let mut input: Box<dyn BufRead> = match path {
        Some(path) => Box::new(BufReader::new(File::open(path)?)),
        None => Box::new(io::stdin().lock()),
    };
    let is_gzip = input.fill_buf()?.starts_with(&GZIP_MAGIC);
    Ok(if is_gzip { Box::new(MultiGzDecoder::new(input)) } else { input })
}

fn read(
    source: &Source,
    name: &str,
    input: impl Read,
    outlet: &Outlet,
    report: impl Fn(Option<ReadError>),
) -> Result<(), ReadError> {
    let definition = outlet.definition(&source.stream);
    let mut recorder = Recorder { input, bytes: Vec::new(), reads: 0, started: Instant::now() };
    let surveyed =
        Decoder::survey(name, &mut BufReader::new(&mut recorder), true, &source.options, needs(&definition))?;
    let Some(mut decoder) = surveyed else { return Ok(()) };
    info!("{name}: {}", decoder.describe());

    let mut recorded = Cursor::new(recorder.bytes);
    recorded.set_position(decoder.start().offset);
    let mut pump = Pump::new(recorded.chain(recorder.input), decoder.start(), true);
    let mut so_far = Tally::default();
    while let Some(chunk) = pump.next(&mut decoder)? {
        if so_far.accepted == 0 {
            so_far.add(&chunk.tally);
            report(
                (so_far.accepted == 0 && so_far.rejected_count() > 0)
                    .then(|| ReadError::AllRejected(so_far.clone())),
            );
        }
        if !outlet.send_parcel(&definition, chunk, None) {
            break;
        }
    }
    Ok(())
}

/// Keeps what a survey reads, so that it can be decoded afterwards. It ends early at the limits above.
struct Recorder<R> {
    input: R,
    bytes: Vec<u8>,
    reads: u32,
    started: Instant,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let waited_enough = self.reads >= LOOKAHEAD_READS_MIN && self.started.elapsed() >= LOOKAHEAD_TIME_MAX;
        if waited_enough || self.bytes.len() >= LOOKAHEAD_BYTES_MAX {
            return Ok(0);
        }
        let read = self.input.read(buffer)?;
        self.bytes.extend_from_slice(&buffer[..read]);
        self.reads += 1;
        Ok(read)
    }
}
