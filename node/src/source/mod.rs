//! Where events come from. Each reader is a thread that hands batches to the summariser.

mod chunk;
mod claim_queue;
mod error;
mod faults;
mod files;
pub mod messages;
pub mod options;
mod packing;
mod pipe;
mod settings;
mod terminal;
mod text;
mod unique;

use std::collections::BTreeMap;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, RwLock};
use std::thread;
use std::time::Duration;

use quadrat_common::delivery::ImportId;
use quadrat_common::stream::Name;
use quadrat_common::summary::Definition;
use quadrat_common::tally::Tally;
use tokio::sync::watch;

pub use chunk::{Chunk, ChunkReader};
pub use claim_queue::{ClaimQueue, ClaimRequest, Link};
pub use error::ReadError;
pub use faults::{Faults, Found};
pub use files::{Archive, Checkpoint, CheckpointV1, Content, ImportedFile, list};
pub use messages::DedupRecord;
pub use packing::unpack;
pub use settings::{Input, Source};
pub use unique::{KeySpan, KeyUse, RUN_KEYS_MAX, RUN_OVERHEAD, leave_out_repeats};

use crate::base::clock::Clock;
use crate::base::{Backpressure, Definitions};
use crate::decode::{Dialect, TOO_OLD};
use pipe::AtEnd;

const BACKPRESSURE_POLL: Duration = Duration::from_millis(10);

/// What a reader tells the summariser.
pub enum ReaderMessage {
    Events(Box<DecodedChunk>),
    /// The reader has nothing more at hand, for the first time since it started.
    CaughtUp,
    /// The reader has come to the end of its input.
    Ended,
    /// The reader waits for room in the spool, so what is sealed must be shipped.
    Waiting,
    /// The node is stopping.
    Stop,
}

/// Events, and what must be committed with them.
pub struct DecodedChunk {
    /// The definition under which they were decoded.
    pub definition: Arc<Definition>,
    pub chunk: Chunk,
    pub progress: Progress,
}

/// How far an input is read once a chunk is counted.
pub enum Progress {
    /// It cannot be read again.
    Untracked,
    /// The reader takes the checkpoint for committed once all others have let go of it.
    File(Arc<Checkpoint>),
    /// Senders are waiting to hear that the chunk is on disk.
    Awaited(Commit),
}

pub struct Commit {
    pub receipts: Option<DedupRecord>,
    /// Is given those of the chunk's events that were left out as repeats.
    pub done: SyncSender<Vec<usize>>,
}

/// What all readers share.
#[derive(Clone)]
pub struct ReaderContext {
    pub messages: SyncSender<ReaderMessage>,
    pub definitions: watch::Receiver<Definitions>,
    pub clock: watch::Receiver<Clock>,
    pub faults: Faults,
    pub backpressure: Arc<Backpressure>,
    pub archive: Arc<dyn Archive>,
    pub claims: Arc<ClaimQueue>,
    pub keys: Arc<KeySpan>,
    pub dialect: Dialect,
    /// How many threads may decode one file.
    pub threads: usize,
    pub stopping: Arc<AtomicBool>,
    /// Shared by the readers that have taken bytes from a pipe and not yet passed them on.
    pub in_flight: Arc<RwLock<()>>,
}

impl ReaderContext {
    /// Tells the readers and the summariser to end. Blocks until what was taken from pipes is passed on.
    pub fn stop(&self) {
        self.stopping.store(true, Ordering::Relaxed);
        drop(self.in_flight.write());
        self.send(ReaderMessage::Stop);
    }

    /// Waits while the summariser is behind. Returns whether to go on reading.
    fn send(&self, message: ReaderMessage) -> bool {
        if self.messages.send(message).is_err() {
            self.stopping.store(true, Ordering::Relaxed);
        }
        !self.is_stopping()
    }

    fn send_chunk(
        &self,
        definition: &Arc<Definition>,
        chunk: Chunk,
        checkpoint: Option<Arc<Checkpoint>>,
    ) -> bool {
        if self.backpressure.must_wait()
            && chunk.can_wait(checkpoint.is_some())
            && self.send(ReaderMessage::Waiting)
        {
            while self.backpressure.must_wait() && !self.is_stopping() {
                thread::sleep(BACKPRESSURE_POLL);
            }
        }
        let progress = checkpoint.map_or(Progress::Untracked, Progress::File);
        self.send(ReaderMessage::Events(Box::new(DecodedChunk {
            definition: Arc::clone(definition),
            chunk,
            progress,
        })))
    }

    fn is_replacing(&self) -> bool {
        self.archive.import().is_some_and(ImportId::is_replacement)
    }

    fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::Relaxed)
    }

    /// Readers start once every stream has a definition, and none is ever withdrawn.
    fn definition(&self, stream: &Name) -> Arc<Definition> {
        Arc::clone(&self.definitions.borrow()[stream])
    }
}

/// The reasons for which a row is rejected although it was read whole.
const SOUND: [&str; 2] = [TOO_OLD, "unknown_id"];
/// Those of a receiver that has no fix, which can go on all night.
const NO_FIX: [&str; 2] = ["no_fix", "no_position"];

/// Whether the rows show that the settings fit the input. Those without a fix and those left out do so only if no
/// other row was beyond the settings, since they are not read to their end.
pub fn has_sound_row(tally: &Tally) -> bool {
    let has = |reason: &str| tally.rejected.contains_key(reason);
    let is_noise = |reason: &str| NO_FIX.contains(&reason) || ["malformed", "too_long"].contains(&reason);
    tally.accepted > 0
        || SOUND.into_iter().any(has)
        || ((has("no_fix") || tally.left_out_count() > 0)
            && tally.rejections().all(|(reason, _)| is_noise(reason)))
}

/// When files are read.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    /// How often files are looked at; `None` for just once.
    pub poll: Option<Duration>,
    /// How long one waits for the coordinator's ruling, and in a run with an end, for anything else.
    pub timeout: Duration,
}

/// Starts reading, and returns the number of readers.
///
/// A pipe has a reader to itself, since it blocks. All files of a stream share one, so that no two sources can
/// count the same file into it.
pub fn start(sources: &[Source], schedule: Schedule, context: &ReaderContext) -> io::Result<usize> {
    let (mut readers, inputs) = (0, sources.iter().map(|source| source.inputs.len().max(1)).sum::<usize>());
    let mut by_stream = BTreeMap::<&Name, Vec<Source>>::new();
    for source in sources {
        for input in &source.inputs {
            let path = match input {
                Input::Stdin => None,
                Input::Pipe(path) => Some(path.clone()),
                Input::Files(_) => continue,
            };
            let at_end = match (schedule.poll, &path) {
                (Some(pause), Some(_)) => AtEnd::Reopen(pause),
                (Some(_), None) if inputs > 1 => AtEnd::Report,
                _ => AtEnd::Finish,
            };
            let source = source.clone();
            spawn(context, move |context| pipe::run(&source, path.as_deref(), at_end, context))?;
            readers += 1;
        }
        if source.globs().next().is_some() {
            by_stream.entry(&source.stream).or_default().push(source.clone());
        }
    }
    for (stream, sources) in by_stream {
        let stream = stream.clone();
        spawn(context, move |context| files::run(&stream, &sources, schedule, context))?;
        readers += 1;
    }
    Ok(readers)
}

fn spawn(context: &ReaderContext, read: impl FnOnce(&ReaderContext) + Send + 'static) -> io::Result<()> {
    let context = context.clone();
    let run = move || match catch_unwind(AssertUnwindSafe(|| read(&context))) {
        Ok(()) if context.is_stopping() => {}
        Ok(()) => _ = context.send(ReaderMessage::Ended),
        // A node that lived on without its reader would go on reporting that all is well.
        Err(_) => context.stop(),
    };
    thread::Builder::new().name("source".to_owned()).spawn(run).map(drop)
}
