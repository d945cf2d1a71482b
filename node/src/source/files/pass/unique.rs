//! The steps of a pass that let a source with `unique` read a file again, and count only its new rows.

use std::io::{self, Read};

use quadrat_common::time::Moment;

use super::{Open, Pass};
use crate::source::files::bookmark::{Bookmark, Place};
use crate::source::files::copies::originals;
use crate::source::files::keyed::Keyed;
use crate::source::files::recognise::Recognition;
use crate::source::files::resave::{self, ResaveSearch};
use crate::source::{Chunk, KeyUse, ReadError};

/// A path keeps the bookmarks of so many of its versions, some of which may turn up under rotated names.
const VERSIONS_MAX: usize = 4;

impl Pass<'_, '_> {
    /// Sees to it that the keys of the file's counted rows have been taken, by reading those rows again if need be.
    pub(super) fn take_keys(&mut self, file: &mut Open) -> io::Result<()> {
        if file.bookmark.key_scope() == self.key_scope && self.key_scope.is_some() {
            return Ok(());
        }
        let keyed = self.key_scope.map(|scope| Keyed { scope, from: Some(self.context.keys.fresh_from()) });
        if keyed.is_none() || file.bookmark.is_new() {
            file.bookmark.keyed = keyed;
            return Ok(());
        }
        self.learn_keys(file)?;
        let bookmark = &mut file.bookmark;
        // Its other rows may repeat those of an earlier version, whose keys are gone too.
        if bookmark.keyed.is_some() && file.next.is_some() {
            bookmark.recheck_since = Some(Moment::now());
        }
        (bookmark.keyed, bookmark.finished) = (keyed, file.next.is_none().then_some(file.stamp));
        self.send(Chunk::default(), bookmark);
        Ok(())
    }

    fn learn_keys(&mut self, Open { content, bookmark, decoder, start, .. }: &mut Open) -> io::Result<()> {
        let beginning = Place {
            offset: start.offset,
            line: start.line,
            resume_state: Default::default(),
            ..bookmark.end
        };
        let stretches = Vec::from_iter(bookmark.imports_from(beginning));
        let ends = stretches.iter().skip(1).map(|(from, _)| from.offset).chain([bookmark.end.offset]);
        for (&(from, import), until) in stretches.iter().zip(ends) {
            decoder.resume(from.resume_state);
            let encoding = content.encoding;
            let input = content.from(from.offset)?.take(until.saturating_sub(from.offset));
            let mut chunks = self.chunks(input, encoding, from.position(), true);
            while let Some(Chunk { batch, .. }) = chunks.next(decoder, None)? {
                let key_use = KeyUse::Learn { import, is_unended: chunks.was_unended() };
                if !self.send(Chunk { batch, key_use, ..Chunk::default() }, bookmark) {
                    return Err(io::ErrorKind::Interrupted.into());
                }
            }
        }
        Ok(())
    }

    /// Takes a file that was cut short for a new one, if its rows will be known by their keys.
    pub(super) fn excuse(&self, fault: ReadError) -> Result<Recognition, ReadError> {
        let ReadError::Rewritten(line) = fault else { return Err(fault) };
        let bookmarks = &self.shared.bookmarks;
        match bookmarks.last_seen_at(self.path()).next() {
            Some(last) if self.holds_keys_of(&bookmarks.get(&last)?, 0) => Ok(Recognition::New),
            _ => Err(self.rewritten(line)),
        }
    }

    /// The fault of a file that was saved again after it was counted to this `line`.
    pub(super) fn rewritten(&self, line: u64) -> ReadError {
        if self.key_scope.is_some() { ReadError::Unkeyed(line) } else { ReadError::Rewritten(line) }
    }

    /// Whether every row that is counted of `known` would be a repeat, even after so many other `rows`.
    fn holds_keys_of(&self, known: &Bookmark, rows: u64) -> bool {
        let from = known.keyed.filter(|keyed| Some(keyed.scope) == self.key_scope).and_then(|it| it.from);
        from.is_some_and(|from| self.context.keys.holds(from, rows))
    }

    /// Drops the `searches` for earlier files whose rows would be known by their keys. The latest comes first.
    pub(super) fn excuse_keyed(&self, searches: &mut Vec<ResaveSearch>, file: &mut Open) -> io::Result<()> {
        if !searches.first().is_some_and(|latest| self.holds_keys_of(&latest.known, 0)) {
            return Ok(());
        }
        let (Open { content, bookmark, decoder, .. }, mut rows) = (file, 0);
        let (end, encoding) = (bookmark.end, content.encoding);
        decoder.resume(end.resume_state);
        let mut chunks = self.chunks(content.from(end.offset)?, encoding, end.position(), true);
        while let Some(chunk) = chunks.next(decoder, None)? {
            rows += chunk.batch.len() as u64;
            if !self.holds_keys_of(&searches[0].known, rows) {
                return Ok(());
            }
        }
        drop(chunks);
        let mut latest = [searches.remove(0)];
        searches.retain(|search| !self.holds_keys_of(&search.known, rows));
        if searches.iter().any(|search| search.known.keyed.is_some()) {
            decoder.resume(end.resume_state);
            resave::run(
                &mut latest,
                self.chunks(content.from(end.offset)?, encoding, end.position(), true),
                decoder,
            )?;
            // What a rolling window shares with earlier versions, the latest has kept fresh.
            searches.retain(|search| search.known.keyed.is_none() || !latest[0].has_found());
        }
        Ok(())
    }

    /// Has a new version of a file take over the oldest bookmark of its path, so that those do not pile up.
    pub(super) fn reuse_bookmark(&mut self, own: &mut Bookmark) -> io::Result<()> {
        if self.key_scope.is_none() || !own.is_new() {
            return Ok(());
        }
        // A draft such as `trips.csv.tmp` is about to be renamed over its original.
        for path in [self.path().to_owned()].into_iter().chain(originals(self.path())) {
            for entry in
                Vec::from_iter(self.shared.bookmarks.last_seen_at(&path).skip(VERSIONS_MAX - 1)).iter().rev()
            {
                if self.shared.bookmarks.get(entry)?.keyed.is_some() {
                    self.shared.bookmarks.forget_head(entry.id);
                    own.id = entry.id;
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
