//! One pass over what is new in one file.

use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use quadrat_common::stream::Definition;
use quadrat_common::tally::Tally;
use tracing::info;
use xxhash_rust::xxh3::xxh3_64;

use super::bookmark::{Bookmark, HEAD_BYTES_MAX, Stamp, Tracker};
use super::checkpoint::{Checkpoint, Entry};
use super::content::{Content, Landmarks};
use super::ledger::{Ledger, Standing};
use super::progress::Progress;
use crate::decode::{Decoder, LayoutError, Needs, Options, Position};
use crate::source::pump::{Chunk, Pump};
use crate::source::{Outlet, ReadError, SOUND, has_sound_row};

/// So many rejected rows on end show that a file's spelling has changed, and it waits for its settings to follow.
const DOUBTFUL_ROWS_MAX: u64 = 10;

/// The decoder of a growing file, kept so that the file is not surveyed again for every new row.
pub(super) struct Surveyed {
    /// The id of the file's bookmark, and the hash of the settings.
    valid_for: (i64, u64),
    decoder: Decoder,
    landmarks: Landmarks,
}

pub(super) struct Pass<'a> {
    pub path: &'a Path,
    pub options: &'a Options,
    pub definition: &'a Arc<Definition>,
    /// Whether the file will be looked at again.
    pub following: bool,
    /// Whether it is read only because a log was rotated into it.
    pub is_rotated: bool,
    /// Whether every header that its log has had is in the ledger, so that it may do without one.
    pub may_inherit: bool,
    pub progress: &'a mut Progress,
    pub ledger: &'a mut Ledger,
    pub outlet: &'a Outlet,
}

impl Pass<'_> {
    /// Sends the file's new rows. `kept` is what the last pass returned.
    pub fn run(mut self, mut kept: Option<Surveyed>) -> Result<Option<Surveyed>, ReadError> {
        let mut content = Content::open(self.path)?;
        let stamp = Stamp::from(&content.metadata()?);
        let complete = !self.following || content.is_gzip;
        let known = match self.standing(&mut content, kept.as_mut())? {
            Standing::New => None,
            Standing::Continues(known) => Some(*known),
            // The node has read what was written between the copying of a log and its truncation.
            Standing::Within(_) if self.is_rotated => return Ok(None),
            Standing::Within(other) => return Err(ReadError::Partial(other)),
        };

        let settings = xxh3_64(format!("{:?}", (self.options, self.needs())).as_bytes());
        let surveyed = match (kept, known) {
            (Some(kept), Some(known)) if kept.valid_for == (known.id, settings) => {
                Some((known, kept.decoder))
            }
            (_, Some(known)) => {
                let header = if known.is_headless { &known.header[..] } else { &[] };
                self.survey(header, &mut content, complete)?.map(|decoder| (known, decoder))
            }
            (_, None) => self.survey_new(&mut content, complete)?,
        };
        let Some((bookmark, mut decoder)) = surveyed else { return Ok(None) };
        decoder.resume(bookmark.carry);
        self.progress.watch(&content.file);
        let (mut tracker, input) = Tracker::resume(bookmark, self.path, &mut content)?;
        tracker.bookmark.updated = self.ledger.time_of_pass(self.path, tracker.bookmark.updated);
        self.progress.resume();
        let mut pump = Pump::new(input, tracker.bookmark.position(), complete, self.outlet.clock.clone())
            .on_threads(self.outlet.threads);

        let Some(unsent) = self.drain(&mut pump, &mut decoder, &mut tracker, settings)? else {
            return Ok(None);
        };
        let bookmark = &mut tracker.bookmark;
        let doubtful = doubtful_rows(&unsent.tally);
        bookmark.doubtful_rows += doubtful;
        let is_unproven = bookmark.proven != Some(settings) && unsent.tally.rejected_count() > 0;
        if is_unproven || (doubtful > 0 && bookmark.doubtful_rows >= DOUBTFUL_ROWS_MAX) {
            return Err(ReadError::AllRejected(unsent.tally));
        }
        // Nothing is remembered of a file that has had no row yet.
        if tracker.bookmark.proven.is_none() {
            return Ok(None);
        }
        tracker.bookmark.finished = (!pump.is_within_row()).then_some(stamp);
        self.send(unsent, &tracker.bookmark);
        drop(pump);
        let (valid_for, landmarks) = ((tracker.bookmark.id, settings), content.landmarks);
        Ok((!complete).then_some(Surveyed { valid_for, decoder, landmarks }))
    }

    fn standing(&self, content: &mut Content, kept: Option<&mut Surveyed>) -> Result<Standing, ReadError> {
        let beginning = content.bytes(0, HEAD_BYTES_MAX)?;
        if beginning.starts_with(&[0; 8]) {
            return Err(ReadError::Hole);
        }
        // Landmarks hold only if this is still the file in which they were taken.
        if let Some(kept) = kept.filter(|kept| !kept.landmarks.is_empty()) {
            content.landmarks = std::mem::take(&mut kept.landmarks);
            match self.ledger.find(self.path, &beginning, content) {
                Ok(Standing::Continues(known)) if known.id == kept.valid_for.0 => {
                    return Ok(Standing::Continues(known));
                }
                _ => content.landmarks.clear(),
            }
        }
        self.ledger.find(self.path, &beginning, content)
    }

    fn needs(&self) -> Needs {
        Needs::from(&**self.definition)
    }

    fn survey_new(
        &self,
        content: &mut Content,
        complete: bool,
    ) -> Result<Option<(Bookmark, Decoder)>, ReadError> {
        let fault = match self.survey(&[], content, complete) {
            Err(fault @ ReadError::Layout(LayoutError::NoHeader)) if self.may_inherit => fault,
            surveyed => return Ok(surveyed?.map(|decoder| (Bookmark::new(decoder.start()), decoder))),
        };
        let header = self.ledger.header_for(self.path, content)?.ok_or(fault)?;
        let decoder = self.survey(&header, content, complete)?;
        let mut bookmark = Bookmark::new(Position::default());
        (bookmark.header, bookmark.is_headless) = (header, true);
        Ok(decoder.map(|decoder| (bookmark, decoder)))
    }

    /// Surveys the file as if `header` stood above it.
    fn survey(
        &self,
        header: &[u8],
        content: &mut Content,
        complete: bool,
    ) -> Result<Option<Decoder>, ReadError> {
        let (name, mut input) =
            (self.path.display().to_string(), BufReader::new(header.chain(content.from(0)?)));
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
            tracker.advance(pump.decoded(), pump.at, decoder);
            self.progress.advance();
            unsent.tally.add(&tally);
            unsent.bytes += bytes;
            if !has_sound_row(&tally) {
                continue;
            }
            let bookmark = &mut tracker.bookmark;
            (bookmark.proven, bookmark.doubtful_rows) = (Some(settings), 0);
            bookmark.is_varied = bookmark.is_varied || batch.is_varied();
            if !self.send(Chunk { batch, calendar, ..std::mem::take(&mut unsent) }, bookmark) {
                return Ok(None);
            }
        }
        Ok(Some(unsent))
    }

    fn send(&mut self, chunk: Chunk, bookmark: &Bookmark) -> bool {
        self.ledger.put(bookmark.clone());
        let (stream, entry) = (self.definition.name.clone(), Entry::File(Box::new(bookmark.clone())));
        self.outlet.send_parcel(self.definition, chunk, Some(Checkpoint { id: bookmark.id, stream, entry }))
    }
}

/// The rejected rows, but for those of a receiver that has no fix or has left the bounds: they can go on all night.
fn doubtful_rows(tally: &Tally) -> u64 {
    let doubtful = tally.rejected.iter().filter(|(reason, _)| {
        !SOUND
            .iter()
            .chain(&["no_position", "not_a_point", "out_of_bounds"])
            .any(|harmless| harmless == reason)
    });
    doubtful.map(|(_, rejections)| rejections.count).sum()
}
