//! The step of a pass that keeps it from counting a file which was only saved again.

use std::io;
use std::time::Duration;

use quadrat_common::time::Moment;
use tracing::warn;

use super::{Open, Pass};
use crate::source::files::bookmark::Bookmark;
use crate::source::files::resave::{self, RECHECK_PERIOD, ResaveSearch};
use crate::source::{Chunk, ReadError};

/// A file that may be a counted one, half saved again, waits until it has been still for so long.
const STILL_FOR: Duration = Duration::from_secs(5);
/// A new log without times looks the same and may never be still, so it waits no longer than this.
const HOLD_MAX_GROWING: Duration = Duration::from_secs(15);
/// The longest wait of a file without times whose writer has stalled with the file open.
const HOLD_MAX_STALLED: Duration = Duration::from_mins(1);

impl Pass<'_, '_> {
    /// Fails if the file takes the place of a counted one and repeats its rows, or may be about to.
    pub(super) fn check_for_resave(&mut self, file: &mut Open) -> Result<(), ReadError> {
        let (path, is_new) = (self.path(), file.bookmark.is_new());
        if self.filter.is_recount || !(is_new || file.bookmark.recheck_since.is_some()) {
            return Ok(());
        }
        let mut searches = resave::searches(&self.shared.bookmarks, path, &file.bookmark, self.filter)?;
        if searches.is_empty() {
            return Ok(());
        }
        self.excuse_keyed(&mut searches, file)?;
        if !searches.is_empty() {
            self.search(file, searches)?;
        }
        let (now, since) = (Moment::now(), file.bookmark.recheck_since);
        file.bookmark.recheck_since = since.or(Some(now)).filter(|&since| now.since(since) < RECHECK_PERIOD);
        Ok(())
    }

    fn search(&mut self, file: &mut Open, mut searches: Vec<ResaveSearch>) -> Result<(), ReadError> {
        let (path, is_new) = (self.path(), file.bookmark.is_new());
        let Open { content, bookmark, decoder, .. } = file;
        if let Some(last) = searches.iter().find(|search| is_new && search.known.is_at(path))
            && last.known.is_edited_into(content)?
        {
            return Err(self.refuse(&last.known));
        }
        decoder.resume(bookmark.end.resume_state);
        let encoding = content.encoding;
        resave::run(
            &mut searches,
            self.chunks(content.from(bookmark.end.offset)?, encoding, bookmark.end.position(), true),
            decoder,
        )?;
        if let Some(search) = searches.iter().find(|search| search.has_found()) {
            return Err(self.refuse(&search.known));
        }
        if self.must_hold(file, &searches[0])? {
            return Err(ReadError::Replacing);
        }
        for ResaveSearch { known, .. } in
            searches.into_iter().filter(|search| is_new && search.known.was_refused)
        {
            self.report_gap(known);
        }
        Ok(())
    }

    fn must_hold(&mut self, file: &Open, search: &ResaveSearch) -> io::Result<bool> {
        let (is_timed, is_still) = (search.known.samples.is_timed(), file.stamp.age() >= STILL_FOR);
        let hold_max = match (is_timed, is_still) {
            (true, _) => RECHECK_PERIOD,
            (false, true) => HOLD_MAX_STALLED,
            (false, false) => HOLD_MAX_GROWING,
        };
        Ok(search.may_yet_find()
            && (is_timed || file.bookmark.is_new())
            && self.held_for < hold_max
            && ((self.following && !is_still)
                || self.shared.writers.has_open(self.path(), &file.content.metadata()?)))
    }

    /// The fault of a file that repeats the rows of `known`.
    fn refuse(&mut self, known: &Bookmark) -> ReadError {
        if !known.is_at(self.path()) {
            return ReadError::Repeats(known.path.clone());
        }
        if !known.was_refused {
            self.send(Chunk::default(), &Bookmark { was_refused: true, finished: None, ..known.clone() });
        }
        self.rewritten(known.end.line)
    }

    /// A refused rolling window moves on until it shares no row with what is counted, and its fault then ends.
    fn report_gap(&mut self, known: Bookmark) {
        let detail = format!(
            "{}: rows may have come and gone uncounted while it was refused as saved again",
            known.path
        );
        warn!("{detail}");
        let mut chunk = Chunk::default();
        chunk.tally.suspect_loss(&self.definition.name, "file_saved_again", detail);
        self.send(chunk, &Bookmark { was_refused: false, ..known });
    }
}
