//! One pass over what is new in one file.

mod claiming;
mod counting;
mod replacing;
mod unique;

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use quadrat_common::stream::Shape;
use quadrat_common::summary::Definition;
use quadrat_common::wire::Claim;
use tracing::{info, warn};
use xxhash_rust::xxh3::xxh3_64;

use super::Shared;
use super::bookmark::Bookmark;
use super::checkpoint::{Checkpoint, Entry};
use super::content::Content;
use super::decoder_cache::{CachedDecoder, Subject};
use super::fingerprint::{PathKey, Stamp};
use super::head::head;
use super::keyed::KeyScope;
use super::recognise::{self, BookmarkFilter, Recognition, header_for};
use super::targets::Target;
use super::visit::{State, WRITER_TIMEOUT};
use crate::decode::{Decoder, Encoding, LayoutError, Needs, Options, Position, SettingsDigest};
use crate::source::chunk::{Chunk, ChunkReader};
use crate::source::{ReadError, ReaderContext};
use claiming::ClaimStatus;

pub(super) struct Pass<'p, 'a> {
    pub target: &'p Target<'a>,
    pub options: &'p Options,
    pub digest: SettingsDigest,
    pub filter: BookmarkFilter,
    pub key_scope: Option<KeyScope>,
    pub definition: &'p Arc<Definition>,
    /// Whether the file will be looked at again.
    pub following: bool,
    /// Whether every header that its log has had is in a bookmark, so that it may do without one.
    pub may_inherit: bool,
    /// Whether another node was last found to have it, so that it is not read without a ruling.
    pub is_disputed: bool,
    /// How long it has waited to be still.
    pub held_for: Duration,
    pub shared: &'p mut Shared<'a>,
    pub context: &'a ReaderContext,
}

/// A file while it is open.
struct Open {
    content: Content,
    stamp: Stamp,
    bookmark: Bookmark,
    /// The first byte that is not counted, if there is one. A new file is taken to have one.
    next: Option<u8>,
    decoder: Decoder,
    /// Where its rows begin.
    start: Position,
    /// The hash of the settings and the stream's needs.
    settings: u64,
}

impl<'p> Pass<'p, '_> {
    /// Sends the file's new rows. Returns what is left open, and the claim to make for it.
    pub fn run(mut self) -> Result<(State, Option<Claim>), ReadError> {
        let mut file = match self.open()? {
            Ok(file) => file,
            Err(state) => return Ok((state, None)),
        };
        self.take_keys(&mut file)?;
        let is_counted = file.next.is_none() && file.bookmark.unclaimed.is_none();
        let status = if is_counted { ClaimStatus::Nothing } else { self.check_claim(&mut file)? };
        // It may now go on from the rows of another node.
        self.take_keys(&mut file)?;
        let outcome = match status {
            ClaimStatus::Nothing => (State::Read, None),
            ClaimStatus::Wait(claim) => (State::Fault(ReadError::Unclaimed), Some(claim)),
            ClaimStatus::Read(claim) => {
                self.check_for_resave(&mut file)?;
                self.reuse_bookmark(&mut file.bookmark)?;
                (self.count(&mut file)?, claim)
            }
        };
        let Open { content, stamp, bookmark, decoder, settings, .. } = file;
        let subject = if bookmark.is_new() { Subject::New(stamp) } else { Subject::Bookmark(bookmark.id) };
        let may_grow = self.following && !content.is_gzip;
        if (may_grow || outcome.1.is_some()) && !(bookmark.is_new() && bookmark.inherits_header) {
            self.shared.decoders.keep(
                self.path(),
                CachedDecoder { subject, settings, decoder, seek_index: content.seek_index },
            );
        }
        Ok(outcome)
    }

    /// Finds the file's bookmark and its decoder, or else the state that it is in for want of anything to read.
    fn open(&mut self) -> Result<Result<Open, State>, ReadError> {
        let mut content = Content::open(self.path(), self.options.encoding)?;
        let (stamp, mut kept) = (Stamp::from(&content.metadata()?), self.shared.decoders.take(self.path()));
        let (known, next) =
            match self.recognition(&mut content, kept.as_deref_mut()).or_else(|it| self.excuse(it))? {
                Recognition::New => (None, Some(0)),
                Recognition::Continues { known, next } => (Some(*known), next),
                // The node has read what was written between the copying of a log and its truncation.
                Recognition::PrefixOf(_) if !self.target.logs.is_empty() => return Ok(Err(State::Read)),
                Recognition::PrefixOf(other) => return Err(ReadError::Partial(other)),
            };
        let is_counted = next.is_none() && known.as_ref().is_some_and(|known| known.unclaimed.is_none());
        if let Some(known) = &known {
            self.shared.reruns.note_counted(self.target.source, self.path(), known.digest);
            if is_counted && (self.key_scope.is_none() || self.key_scope == known.key_scope()) {
                let bookmark = self.placed(Bookmark { finished: Some(stamp), ..known.clone() });
                self.send(Chunk::default(), &bookmark);
                return Ok(Err(State::Read));
            }
        }

        let settings = self.settings_hash();
        let subject = known.as_ref().map_or(Subject::New(stamp), |known| Subject::Bookmark(known.id));
        let kept =
            kept.filter(|kept| (kept.subject, kept.settings) == (subject, settings)).map(|kept| kept.decoder);
        let is_unended = content.is_unended(stamp.size)?;
        let complete =
            if is_unended { self.is_written(&content)? } else { !self.following || content.is_gzip };
        let header =
            known.as_ref().filter(|known| known.inherits_header).map_or(&[][..], |known| &known.header);
        let (mut inherited, mut surveyed) =
            (None, kept.map_or_else(|| self.survey(header, &mut content, complete), |it| Ok(Some(it))));
        if known.is_none()
            && self.may_inherit
            && matches!(surveyed, Err(ReadError::Layout(LayoutError::NoHeader)))
            && let Some(header) = header_for(&self.shared.bookmarks, self.path())?
        {
            surveyed = self.survey(&header, &mut content, complete);
            inherited = Some(header);
        }
        if is_counted && let Err(cause) = &surveyed {
            let cause = cause.explain(self.options.dialect());
            warn!(
                "{}: it is counted, but the keys of its rows cannot be taken: {cause}",
                self.path().display()
            );
            return Ok(Err(State::Read));
        }
        let Some(mut decoder) = surveyed? else {
            return Ok(Err(if is_unended && !complete { self.unended(stamp) } else { State::Read }));
        };
        decoder.leave_trailers();
        let inherits_header = known.as_ref().map_or(inherited.is_some(), |known| known.inherits_header);
        // A decoder counts an inherited header as part of the file.
        let start = if inherits_header { Position::default() } else { content.rows_start(&decoder)? };
        let bookmark = match known {
            Some(known) if decoder.begins_with_a_row() => known.with_unended_line(&mut content)?,
            Some(known) => known,
            None => self.begin(
                head(&content.beginning()?, content.encoding, start, &mut decoder),
                start,
                inherited,
            ),
        };
        Ok(Ok(Open { content, stamp, bookmark: self.placed(bookmark), next, decoder, start, settings }))
    }

    fn recognition(
        &self,
        content: &mut Content,
        kept: Option<&mut CachedDecoder>,
    ) -> Result<Recognition, ReadError> {
        if content.bytes(0, 8)? == [0; 8] {
            return Err(ReadError::ZeroFilled);
        }
        let find = |content: &mut Content| {
            recognise::find(&self.shared.bookmarks, self.path(), content, self.filter)
        };
        // A seek index holds only if this is still the file in which it was made.
        if let Some(kept) = kept.filter(|kept| !kept.seek_index.is_empty()) {
            content.seek_index = std::mem::take(&mut kept.seek_index);
            match find(content) {
                Ok(Recognition::Continues { known, next }) if Subject::Bookmark(known.id) == kept.subject => {
                    return Ok(Recognition::Continues { known, next });
                }
                _ => content.seek_index.clear(),
            }
        }
        find(content)
    }

    /// Surveys the file as if `header` stood above it.
    fn survey(
        &self,
        header: &[u8],
        content: &mut Content,
        complete: bool,
    ) -> Result<Option<Decoder>, ReadError> {
        let (name, mut input) = (self.path().display().to_string(), content.text(header)?);
        Ok(Decoder::survey(&name, &mut input, complete, self.options, self.needs())?)
    }

    /// The bookmark of a new file, which is read by the `inherited` header if it has none.
    fn begin(&self, head: &[u8], start: Position, inherited: Option<Vec<u8>>) -> Bookmark {
        let new = Bookmark::new(head, start);
        let (inherits_header, is_recount) = (inherited.is_some(), self.filter.is_recount);
        let id = self.shared.bookmarks.spare_id(self.path()).unwrap_or(new.id);
        let predecessor = self.shared.replaced.get(&PathKey::of(self.path())).copied().flatten();
        Bookmark {
            id,
            predecessor,
            header: inherited.unwrap_or(new.header),
            inherits_header,
            is_recount,
            ..new
        }
    }

    /// Whether nothing more is to be added to a last line that has no end.
    fn is_written(&mut self, content: &Content) -> io::Result<bool> {
        let metadata = content.metadata()?;
        let is_still = !self.following || Stamp::from(&metadata).age() >= WRITER_TIMEOUT;
        Ok(content.is_gzip || (is_still && !self.shared.writers.has_open(self.path(), &metadata)))
    }

    /// The state of a file whose last line is left for later.
    fn unended(&self, stamp: Stamp) -> State {
        if !self.following {
            info!(
                "{}: its last line is still being written, and is left for the next run",
                self.path().display()
            );
        }
        State::Unended(WRITER_TIMEOUT.checked_sub(stamp.age()).unwrap_or(WRITER_TIMEOUT))
    }

    fn placed(&self, mut bookmark: Bookmark) -> Bookmark {
        bookmark.path = self.path().to_string_lossy().into_owned();
        bookmark.was_refused = false;
        bookmark.end.time = self.shared.bookmarks.time_of_pass(self.path());
        bookmark
    }

    fn chunks<R: Read>(
        &self,
        input: R,
        encoding: Option<Encoding>,
        at: Position,
        complete: bool,
    ) -> ChunkReader<R> {
        ChunkReader::new(input, at, complete, self.context.clock.clone())
            .in_encoding(encoding)
            .on_threads(self.context.threads)
    }

    /// Returns whether to go on reading.
    fn send(&mut self, chunk: Chunk, bookmark: &Bookmark) -> bool {
        let (stream, entry) = (self.definition.name.clone(), Entry::File(Box::new(bookmark.clone())));
        let checkpoint = Arc::new(Checkpoint { id: bookmark.id, stream, entry });
        self.shared.bookmarks.put(&checkpoint);
        self.context.send_chunk(self.definition, chunk, Some(checkpoint))
    }

    fn path(&self) -> &'p Path {
        self.target.path()
    }

    /// A hash of all that decides how rows are read. Bookmarks store it, so it rests on no name in the code.
    fn settings_hash(&self) -> u64 {
        let Needs { shape, time, key, space, weight, motion, id } = self.needs();
        let values: Vec<_> =
            self.definition.value_names().chain(self.definition.dimensions.columns()).collect();
        let settings = (self.digest, shape == Shape::Boxes, time, key, space, weight, motion, id, values);
        xxh3_64(&postcard::to_stdvec(&settings).unwrap_or_default())
    }

    fn needs(&self) -> Needs {
        Needs::from(&**self.definition)
    }
}
