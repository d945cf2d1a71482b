//! One pass over what is new in one file.

use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use quadrat_common::stream::Definition;
use quadrat_common::tally::Tally;
use tracing::info;
use xxhash_rust::xxh3::xxh3_64;

use super::checkpoint::{Checkpoint, HEAD_BYTES_MAX, Stamp, Tracker};
use super::content::Content;
use super::ledger::Ledger;
use crate::decode::{Decoder, Needs, Options};
use crate::source::pump::{Chunk, Pump};
use crate::source::{Outlet, ReadError, has_sound_row};

/// So many rejected rows on end show that a file's spelling has changed, and it waits for its settings to follow.
const DOUBTFUL_ROWS_MAX: u64 = 10;

/// The decoder of a growing file, kept so that the file is not surveyed again for every new row.
pub(super) struct Surveyed {
    /// The id of the file's checkpoint, and the hash of the settings.
    valid_for: (i64, u64),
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
        let known = self.ledger.find(self.path, &content.bytes(0, HEAD_BYTES_MAX)?, &mut content)?;

        let settings = xxh3_64(format!("{:?}", (self.options, self.needs())).as_bytes());
        let surveyed = match (kept, &known) {
            (Some(kept), Some(known)) if kept.valid_for == (known.id, settings) => Some(kept.decoder),
            _ => self.survey(&mut content, complete)?,
        };
        let Some(mut decoder) = surveyed else { return Ok(None) };
        let checkpoint =
            known.unwrap_or_else(|| Checkpoint::new(self.definition.name.clone(), decoder.start()));
        decoder.resume(checkpoint.carry);
        let (mut tracker, input) = Tracker::resume(checkpoint, self.path, &mut content)?;
        let mut pump = Pump::new(input, tracker.checkpoint.position(), complete, self.outlet.clock.clone());

        let Some(unsent) = self.drain(&mut pump, &mut decoder, &mut tracker, settings)? else {
            return Ok(None);
        };
        let checkpoint = &mut tracker.checkpoint;
        let doubtful = doubtful_rows(&unsent.tally);
        checkpoint.doubtful_rows += doubtful;
        let is_unproven = checkpoint.proven != Some(settings) && unsent.tally.rejected_count() > 0;
        if is_unproven || (doubtful > 0 && checkpoint.doubtful_rows >= DOUBTFUL_ROWS_MAX) {
            return Err(ReadError::AllRejected(unsent.tally));
        }
        // Nothing is remembered of a file that has had no row yet.
        if tracker.checkpoint.proven.is_none() {
            return Ok(None);
        }
        tracker.checkpoint.finished = (!pump.is_within_row()).then_some(stamp);
        self.send(unsent, &tracker.checkpoint);
        Ok((!complete).then_some(Surveyed { valid_for: (tracker.checkpoint.id, settings), decoder }))
    }

    fn needs(&self) -> Needs {
        Needs::from(&**self.definition)
    }

    fn survey(&self, content: &mut Content, complete: bool) -> Result<Option<Decoder>, ReadError> {
        let (name, mut input) = (self.path.display().to_string(), BufReader::new(content.from(0)?));
        let decoder = Decoder::survey(&name, &mut input, complete, self.options, self.needs())?;
        Ok(decoder.inspect(|decoder| info!("{name}: {}", decoder.describe())))
    }

    /// Sends each chunk that has a sound row, and returns the rejected rows after the last; `None` if the node is
    /// stopping. The settings may be wrong for those rows, so they are not yet passed.
    fn drain(
        &mut self,
        pump: &mut Pump<impl Read>,
        decoder: &mut Decoder,
        tracker: &mut Tracker,
        settings: u64,
    ) -> io::Result<Option<Chunk>> {
        let mut unsent = Chunk::default();
        while let Some(Chunk { batch, tally, bytes, calendar }) =
            pump.next(decoder, self.definition.history.as_ref())?
        {
            tracker.advance(pump.decoded(), pump.at, decoder.carry());
            unsent.tally.add(&tally);
            unsent.bytes += bytes;
            if !has_sound_row(&tally) {
                continue;
            }
            let checkpoint = &mut tracker.checkpoint;
            (checkpoint.proven, checkpoint.doubtful_rows) = (Some(settings), 0);
            checkpoint.is_varied = checkpoint.is_varied || batch.is_varied();
            if !self.send(Chunk { batch, calendar, ..std::mem::take(&mut unsent) }, checkpoint) {
                return Ok(None);
            }
        }
        Ok(Some(unsent))
    }

    fn send(&mut self, chunk: Chunk, checkpoint: &Checkpoint) -> bool {
        self.ledger.put(checkpoint.clone());
        self.outlet.send_parcel(self.definition, chunk, Some(checkpoint.clone()))
    }
}

/// The rejected rows, but for those of a receiver that has no fix or has left the bounds: they can go on all night.
fn doubtful_rows(tally: &Tally) -> u64 {
    let doubtful = tally
        .rejected
        .iter()
        .filter(|(reason, _)| !["no_fix", "no_position", "out_of_bounds"].contains(&reason.as_str()));
    doubtful.map(|(_, rejections)| rejections.count).sum()
}
