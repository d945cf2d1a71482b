//! Decodes a source's messages, and acknowledges them after a group commit.

use std::sync::Arc;
use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant};

use quadrat_common::summary::Definition;
use quadrat_common::tally::Tally;
use tokio::sync::mpsc::UnboundedReceiver;
use tracing::{info, warn};

use super::dedup::DedupWindow;
use super::lines::{LineReader, Reading};
use super::mailbox::{Identity, Queued, RawMessage, Receipt};
use super::payload::read;
use crate::base::Mode;
use crate::decode::{MessageDecoder, Needs, TimeLimits, read_alike};
use crate::source::chunk::time_limits;
use crate::source::faults::Found;
use crate::source::{
    Chunk, Commit, DecodedChunk, Progress, ReadError, ReaderContext, ReaderMessage, Source, has_sound_row,
};

/// One group commit takes so many messages at most, and no more once it has so many events.
const GROUP_COMMIT_MAX: usize = 4_096;
const EVENTS_ENOUGH: usize = 100_000;
/// Messages with no position may be statuses. So many before the first fix show that its names are not known.
const STATUSES_MAX: u64 = 100;
/// How often a source whose `fields` do not fit its stream looks for a new definition.
const MISFIT_POLL: Duration = Duration::from_millis(200);
/// Signs of loss come in spates. The log gets one of a cause in this time.
const LOSS_LOG_PERIOD: Duration = Duration::from_secs(60);

pub struct MessageReader<'a> {
    source: &'a Source,
    context: &'a ReaderContext,
    mode: Mode,
    dedup: DedupWindow,
    decoder: Option<(Arc<Definition>, MessageDecoder)>,
    lines: Option<LineReader>,
    has_described: bool,
    is_faulty: bool,
    /// The rows so far, until one is sound.
    first_rows: Tally,
    logged_loss: Option<(&'static str, Instant)>,
}

impl<'a> MessageReader<'a> {
    pub fn new(source: &'a Source, mode: Mode, dedup: DedupWindow, context: &'a ReaderContext) -> Self {
        Self {
            source,
            context,
            mode,
            dedup,
            decoder: None,
            lines: source
                .feed
                .as_ref()
                .filter(|feed| feed.carries_lines())
                .map(|_| LineReader::new(&source.options)),
            has_described: false,
            is_faulty: false,
            first_rows: Tally::default(),
            logged_loss: None,
        }
    }

    /// Reads until the transport ends or the node stops. The messages that come during one commit share the next.
    pub fn run(mut self, mut queue: UnboundedReceiver<Queued>) {
        self.context.send(ReaderMessage::CaughtUp);
        while self.follow_definition(&mut None, &mut queue).is_some()
            && let mut first @ Some(_) = queue.blocking_recv()
            && let Some(definition) = self.follow_definition(&mut first, &mut queue)
        {
            let queued = std::iter::from_fn(|| queue.try_recv().ok());
            if !self.take(definition, first.into_iter().chain(queued).take(GROUP_COMMIT_MAX)) {
                break;
            }
        }
    }

    /// Sets the decoder up for the stream's newest definition, and returns that; `None` if the reader is to end.
    ///
    /// While the source's `fields` do not fit, no message is acknowledged, so that their senders keep them. Requests,
    /// the `first` and those in the queue, are refused; other messages wait.
    fn follow_definition(
        &mut self,
        first: &mut Option<Queued>,
        queue: &mut UnboundedReceiver<Queued>,
    ) -> Option<Arc<Definition>> {
        let input = format!("source {}", self.source.name);
        let report =
            |found| self.context.faults.set(&self.source.stream, &format!("fields of {input}"), found);
        loop {
            let definition = self.context.definition(&self.source.stream);
            // A new zone is no reason to forget what each sender has said.
            if self.decoder.as_ref().is_some_and(|(former, _)| read_alike(former, &definition)) {
                return Some(definition);
            }
            self.decoder = None;
            match self.source.options.for_stream(&definition) {
                Ok(options) => {
                    report(Found::new());
                    let decoder = MessageDecoder::new(options, Needs::from(&*definition));
                    self.decoder = Some((Arc::clone(&definition), decoder));
                    return Some(definition);
                }
                Err(misfit) => {
                    report([(input.clone(), misfit.to_string())].into());
                    if self.source.feed.as_ref().is_some_and(|feed| feed.can_refuse()) {
                        let queued = std::iter::from_fn(|| queue.try_recv().ok()).take(GROUP_COMMIT_MAX);
                        for item in first.take().into_iter().chain(queued) {
                            if let Queued::Message { receipt: Some(sender), .. } = item {
                                drop(sender.send(Receipt::Refused(misfit.to_string())));
                            }
                        }
                    }
                }
            }
            if self.mode == Mode::Once || self.context.is_stopping() {
                return None;
            }
            std::thread::sleep(MISFIT_POLL);
        }
    }

    /// Returns whether to go on.
    fn take(&mut self, definition: Arc<Definition>, queue: impl Iterator<Item = Queued>) -> bool {
        let Some(mut decoder) = self.decoder.take() else { return false };
        let (time_limits, calendar) = time_limits(&self.context.clock, definition.history.as_ref());
        let (mut chunk, mut answers) = (Chunk { calendar, ..Chunk::default() }, Vec::new());
        let mut listings = Vec::new();
        for item in queue {
            match item {
                Queued::Message { message, .. } if self.lines.is_some() => {
                    chunk.bytes += message.payload.as_ref().map_or(0, Vec::len) as u64;
                    let (Chunk { batch, tally, .. }, needs) = (&mut chunk, Needs::from(&*definition));
                    self.read_lines(
                        &message,
                        Reading { decoder: &mut decoder.1, needs, time_limits: &time_limits, batch, tally },
                    );
                }
                Queued::Message { message, receipt: sender, permit } => {
                    let first = chunk.batch.len();
                    let receipt = match self.dedup.check(&message) {
                        Some(receipt) => receipt,
                        None => self.read(&message, &mut decoder.1, &time_limits, &mut chunk),
                    };
                    answers.extend(sender.map(|sender| (sender, receipt, first..chunk.batch.len(), permit)));
                }
                Queued::Loss { cause, detail } => self.suspect_loss(cause, detail, &mut chunk.tally),
                Queued::ListCounted(sender) => listings.push(sender),
            }
            if chunk.batch.len() >= EVENTS_ENOUGH {
                break;
            }
        }
        self.decoder = Some(decoder);

        let (done, committed) = sync_channel(1);
        // A sign of loss does not come again after a crash.
        let must_commit = !answers.is_empty() || !chunk.tally.suspected.is_empty();
        let commit = must_commit.then(|| Commit { receipts: self.dedup.take_uncommitted(), done });
        let progress = commit.map_or(Progress::Untracked, Progress::Awaited);
        let goes_on =
            self.context.send(ReaderMessage::Events(Box::new(DecodedChunk { definition, chunk, progress })));
        let Ok(repeats) = (if must_commit { committed.recv() } else { Ok(Vec::new()) }) else { return false };
        for (sender, mut receipt, rows, _permit) in answers {
            if let Receipt::Read { accepted, left_out, .. } = &mut receipt {
                let before = |row| repeats.partition_point(|&repeat| repeat < row) as u64;
                let own = before(rows.end) - before(rows.start);
                (*accepted, *left_out) = (accepted.saturating_sub(own), *left_out + own);
            }
            drop(sender.send(receipt));
        }
        listings.into_iter().for_each(|sender| drop(sender.send(self.dedup.counted())));
        goes_on
    }

    fn suspect_loss(&mut self, cause: &'static str, detail: String, tally: &mut Tally) {
        if self.logged_loss.is_none_or(|(logged, at)| logged != cause || at.elapsed() >= LOSS_LOG_PERIOD) {
            self.logged_loss = Some((cause, Instant::now()));
            warn!("{detail}");
        }
        tally.suspect_loss(&self.source.stream, cause, detail);
    }

    fn read(
        &mut self,
        message: &RawMessage,
        decoder: &mut MessageDecoder,
        time_limits: &TimeLimits,
        chunk: &mut Chunk,
    ) -> Receipt {
        let (encoding, mut tally) = (self.source.options.encoding, Tally::default());
        let receipt = read(message, encoding, decoder, time_limits, &mut chunk.batch, &mut tally);
        chunk.tally.add(&tally);
        chunk.bytes += message.payload.as_ref().map_or(0, Vec::len) as u64;
        // A key stays free, so that its message counts if it is sent again once the settings fit.
        if !matches!((&receipt, message.identity), (Receipt::Unreadable(_), Identity::Key(_))) {
            self.dedup.remember(message);
        }
        match &receipt {
            Receipt::Unreadable(cause) => self.report(Some((message.origin.clone(), cause.clone()))),
            Receipt::Read { accepted: 1.., .. } => {
                self.describe(decoder);
                self.report(None);
            }
            _ if has_sound_row(&self.first_rows) => {}
            _ if has_sound_row(&tally) => self.report(None),
            _ => {
                let statuses = |rows: &Tally| rows.rejected.get("no_position").map_or(0, |rows| rows.count);
                if statuses(&tally) < tally.rejected_count() || statuses(&self.first_rows) >= STATUSES_MAX {
                    let fault = ReadError::AllRejected(tally.clone()).explain(self.source.options.dialect());
                    self.report(Some((message.origin.clone(), fault)));
                }
            }
        }
        if !has_sound_row(&self.first_rows) {
            self.first_rows.add(&tally);
        }
        receipt
    }

    fn read_lines(&mut self, message: &RawMessage, mut reading: Reading<'_>) {
        let Some(lines) = &mut self.lines else { return };
        let before = lines.fault().map(str::to_owned);
        lines.read(message, &mut reading);
        if lines.fault() != before.as_deref() {
            let found = lines.fault().map(|cause| (message.origin.clone(), cause.to_owned()));
            let reader = format!("lines of {}", self.source.name);
            self.context.faults.set(&self.source.stream, &reader, found.into_iter().collect());
        }
        if reading.tally.accepted > 0 {
            self.describe(reading.decoder);
        }
    }

    fn describe(&mut self, decoder: &MessageDecoder) {
        if !std::mem::replace(&mut self.has_described, true) {
            info!("source {}: {}", self.source.name, decoder.describe().unwrap_or_default());
        }
    }

    /// A message that cannot be read is the source's fault until one can, and so are rejected ones before any other.
    fn report(&mut self, fault: Option<(String, String)>) {
        if std::mem::replace(&mut self.is_faulty, fault.is_some()) != fault.is_some() {
            let reader = format!("messages of {}", self.source.name);
            self.context.faults.set(&self.source.stream, &reader, fault.into_iter().collect());
        }
    }
}
