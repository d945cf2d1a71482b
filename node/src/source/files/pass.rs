//! One pass over what is new in one file.

use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use quadrat_common::stream::Definition;
use quadrat_common::tally::Tally;
use tracing::info;

use super::checkpoint::{Checkpoint, Fingerprint, HEAD_BYTES_MAX, Stamp, TAIL_BYTES};
use super::content::Content;
use super::ledger::Ledger;
use crate::decode::{Decoder, Options};
use crate::source::pump::{Chunk, Pump};
use crate::source::{Message, Outlet, Parcel, ReadError, needs};

/// The decoder of a growing file, kept so that the file is not surveyed again for every new row.
pub(super) struct Surveyed {
    checkpoint: i64,
    settings: u64,
    decoder: Decoder,
}

pub(super) struct Pass<'a> {
    pub path: &'a Path,
    pub options: &'a Options,
    pub definition: &'a Arc<Definition>,
    /// Whether the file will be looked at again.
    pub following: bool,
    pub ledger: &'a mut Ledger,
    pub outlet: &'a Outlet,
}

impl Pass<'_> {
    /// Sends the file's new rows. `kept` is what the last pass returned.
    pub fn run(mut self, kept: Option<Surveyed>) -> Result<Option<Surveyed>, ReadError> {
        let mut content = Content::open(self.path)?;
        let stamp = Stamp::from(&content.metadata()?);
        let complete = !self.following || content.is_gzip;
        let beginning = content.bytes(0, HEAD_BYTES_MAX)?;
        let known = self.ledger.find(self.path, &beginning, &mut content)?;

        let settings =
            xxhash_rust::xxh3::xxh3_64(format!("{:?}", (self.options, needs(self.definition))).as_bytes());
        let kept = kept.filter(|kept| {
            kept.settings == settings && known.as_ref().is_some_and(|known| known.id == kept.checkpoint)
        });
        let surveyed = match kept {
            Some(kept) => Some(kept.decoder),
            None => self.survey(&mut content, complete)?,
        };
        let Some(mut decoder) = surveyed else { return Ok(None) };
        let mut checkpoint = known.unwrap_or_else(|| self.first_checkpoint(&decoder));
        checkpoint.path = self.path.to_string_lossy().into_owned();
        checkpoint.finished = None;
        decoder.resume(checkpoint.carry);

        let tail_start = checkpoint.offset.saturating_sub(TAIL_BYTES as u64);
        let (mut input, mut tail) = (content.from(tail_start)?, Vec::new());
        input.by_ref().take(checkpoint.offset - tail_start).read_to_end(&mut tail)?;
        // A new file may have grown since `beginning` was read, so its head is taken from what is decoded.
        let mut head = (checkpoint.head == Fingerprint::of(&[]))
            .then(|| beginning[..beginning.len().min(checkpoint.offset as usize)].to_vec());
        let mut pump = Pump::new(input, checkpoint.position(), complete);

        // Until these settings accept a row they may be wrong, so the checkpoint is held back.
        let mut held = Chunk::default();
        while let Some(mut chunk) = pump.next(&mut decoder)? {
            tail.extend_from_slice(last_bytes(pump.decoded()));
            tail = last_bytes(&tail).to_vec();
            if let Some(mut head) = head.take() {
                head.extend(pump.decoded().iter().take((HEAD_BYTES_MAX as usize).saturating_sub(head.len())));
                checkpoint.head = Fingerprint::head(&head, decoder.start().offset);
            }
            (checkpoint.offset, checkpoint.line) = (pump.at.offset, pump.at.line);
            (checkpoint.tail, checkpoint.carry) = (Fingerprint::of(&tail), decoder.carry());
            if checkpoint.proven != settings {
                held.tally.add(&chunk.tally);
                held.bytes += chunk.bytes;
                if chunk.batch.is_empty() {
                    continue;
                }
                chunk = Chunk { batch: chunk.batch, ..std::mem::take(&mut held) };
                checkpoint.proven = settings;
            }
            if !self.send(chunk, &checkpoint) {
                return Ok(None);
            }
        }
        if held.tally != Tally::default() {
            return Err(ReadError::AllRejected(held.tally));
        }
        if checkpoint.proven == UNPROVEN {
            return Ok(None);
        }
        checkpoint.finished = (!pump.is_within_row()).then_some(stamp);
        self.send(held, &checkpoint);
        Ok((!complete).then_some(Surveyed { checkpoint: checkpoint.id, settings, decoder }))
    }

    fn survey(&self, content: &mut Content, complete: bool) -> Result<Option<Decoder>, ReadError> {
        let (name, mut input) = (self.path.display().to_string(), BufReader::new(content.from(0)?));
        let decoder = Decoder::survey(&name, &mut input, complete, self.options, needs(self.definition))?;
        Ok(decoder.inspect(|decoder| info!("{name}: {}", decoder.describe())))
    }

    fn first_checkpoint(&self, decoder: &Decoder) -> Checkpoint {
        Checkpoint {
            id: rand::random(),
            stream: self.definition.name.clone(),
            path: String::new(),
            head: Fingerprint::of(&[]),
            tail: Fingerprint::of(&[]),
            offset: decoder.start().offset,
            line: decoder.start().line,
            carry: decoder.carry(),
            proven: UNPROVEN,
            finished: None,
        }
    }

    fn send(&mut self, chunk: Chunk, checkpoint: &Checkpoint) -> bool {
        self.ledger.put(checkpoint.clone());
        let (definition, checkpoint) = (Arc::clone(self.definition), Some(checkpoint.clone()));
        self.outlet.send(Message::Parcel(Parcel { definition, chunk, checkpoint }))
    }
}

/// The `proven` of a file from which no row has been accepted. Its checkpoint is never kept.
const UNPROVEN: u64 = 0;

fn last_bytes(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.len().saturating_sub(TAIL_BYTES)..]
}
