//! The reading half of a node: its sources, and the summariser that they feed.

use std::io;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use quadrat_common::stream::Name;
use tokio::sync::watch;
use tokio::task::{self, JoinSet};
use tokio::time::{sleep, timeout};
use tracing::warn;

use super::Error;
use crate::base::clock::Clock;
use crate::base::{Definitions, Mode, until_set};
use crate::settings::Settings;
use crate::source::messages::{self, Mailbox, Purpose};
use crate::source::{self, ClaimQueue, Faults, ReaderContext, Schedule};
use crate::spool::Spool;
use crate::summarise::{Flushed, Numbering, Objects, Read, Summariser, UniqueKeys};

/// How many batches may wait for the summariser.
const QUEUE: usize = 2;
/// How many more batches may wait for each further thread, so that reading goes on while builders are finished.
const QUEUE_PER_THREAD: usize = 16;
const QUEUE_MAX: usize = 50;
/// How often followed files are looked at, unless flushes are more frequent.
const POLL: Duration = Duration::from_millis(500);
/// How long a node waits for the current definitions before it reads by those it remembers.
const DEFINITIONS_WAIT: Duration = Duration::from_secs(2);
const LAST_ANSWERS: Duration = Duration::from_secs(2);

pub struct Readers {
    pub settings: Settings,
    pub mode: Mode,
    pub spool: Arc<Spool>,
    pub numbering: Numbering,
    pub objects: Objects,
    pub faults: Faults,
    pub claims: Arc<ClaimQueue>,
    pub flushed: watch::Sender<Flushed>,
    pub definitions: watch::Receiver<Definitions>,
    pub clock: watch::Receiver<Clock>,
    pub stopped: watch::Receiver<bool>,
}

impl Readers {
    /// Reads until the inputs end or the node is stopped.
    pub async fn run(mut self) -> Result<Read, Error> {
        tokio::select! {
            biased;
            () = until_set(&mut self.stopped) => return Ok(Read::default()),
            () = until_defined(&mut self.definitions, self.settings.streams()) => {}
        }
        let Self {
            settings,
            mode,
            spool,
            numbering,
            objects,
            faults,
            claims,
            flushed,
            definitions,
            clock,
            mut stopped,
        } = self;
        let room = QUEUE_MAX.min(QUEUE + QUEUE_PER_THREAD * (settings.threads - 1));
        let (messages, queue) = mpsc::sync_channel(room);
        let keys =
            UniqueKeys::load(&spool, settings.sources.iter().any(|it| it.options.unique.hash().is_some()))?;
        let context = ReaderContext {
            messages,
            definitions,
            clock,
            faults,
            backpressure: Arc::clone(&spool.backpressure),
            archive: Arc::new(Arc::downgrade(&spool)),
            claims,
            keys: Arc::clone(&keys.span),
            dialect: settings.dialect,
            threads: settings.threads,
            stopping: Arc::default(),
            in_flight: Arc::default(),
        };
        let poll = (mode == Mode::Follow).then_some(settings.flush.min(POLL));
        let mut transports = start_messages(&settings, mode, &spool, &context, &stopped)?;
        let readers = transports.len()
            + source::start(&settings.sources, Schedule { poll, timeout: settings.timeout }, &context)
                .map_err(Error::Thread)?;

        let summariser = Summariser::new(spool, flushed, numbering, objects, keys, &context, mode);
        let mut summarising = task::spawn_blocking(move || summariser.run(&queue, readers, settings.flush));
        let read = tokio::select! {
            read = &mut summarising => read,
            () = until_set(&mut stopped) => {
                task::spawn_blocking(move || context.stop());
                summarising.await
            }
        };
        // What was committed last is still to be acknowledged.
        drop(timeout(LAST_ANSWERS, async { while transports.join_next().await.is_some() {} }).await);
        let read = read.map_err(|error| Error::Thread(error.into()))??;
        let is_complete = read.to_the_end || *stopped.borrow();
        if is_complete {
            Ok(read)
        } else {
            Err(Error::Thread(io::Error::other("a source's reader panicked")))
        }
    }
}

/// Starts each source of messages, and returns their transports.
fn start_messages(
    settings: &Settings,
    mode: Mode,
    spool: &Spool,
    context: &ReaderContext,
    stopped: &watch::Receiver<bool>,
) -> Result<JoinSet<()>, Error> {
    let (mut transports, purpose) = (JoinSet::new(), Purpose::Run(mode, spool.identity()?.public_key()));
    for (source, feed) in settings.sources.iter().filter_map(|source| Some((source, source.feed.as_ref()?))) {
        if mode == Mode::Once && !feed.has_an_end() {
            warn!("source {} listens without end, so a run with --once leaves it out", source.name);
            continue;
        }
        let (mailbox, queue) = Mailbox::new(source, context.faults.clone(), stopped.clone());
        transports.spawn(feed.open(mailbox, purpose)?);
        messages::start(source, mode, queue, spool.receipts(&source.name)?, context)
            .map_err(Error::Thread)?;
    }
    Ok(transports)
}

/// Waits for a welcome, but not for long if the node remembers all of `streams`.
async fn until_defined(definitions: &mut watch::Receiver<Definitions>, streams: Vec<Name>) {
    let has_all = |known: &Definitions| streams.iter().all(|stream| known.contains_key(stream));
    if has_all(&definitions.borrow()) {
        tokio::select! {
            _ = definitions.changed() => {}
            () = sleep(DEFINITIONS_WAIT) => {}
        }
    } else if definitions.wait_for(has_all).await.is_err() {
        std::future::pending().await
    }
}
