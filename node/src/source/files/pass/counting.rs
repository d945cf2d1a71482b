//! The steps of a pass that send events, and take them back.

use std::io::{self, Read};

use quadrat_common::tally::Tally;
use tracing::{info, warn};

use super::{Open, Pass};
use crate::decode::Decoder;
use crate::source::files::bookmark::{Bookmark, Place};
use crate::source::files::fingerprint::PathKey;
use crate::source::files::head::{head, prefix_hash};
use crate::source::files::imports::Stretch;
use crate::source::files::samples::is_line_end;
use crate::source::files::tracker::Tracker;
use crate::source::files::visit::State;
use crate::source::{Chunk, ChunkReader, KeyUse, NO_FIX, ReadError, SOUND, has_sound_row};

/// So many rejected rows on end show that a file's spelling has changed, and it waits for its settings to follow.
const DOUBTFUL_ROWS_MAX: u64 = 10;

impl Pass<'_, '_> {
    /// Sends the rows after the bookmark.
    pub(super) fn count(&mut self, file: &mut Open) -> Result<State, ReadError> {
        // An import that counts no row of the file must not stand in the way of undoing those that have.
        let stretches = file.bookmark.stretches_with(self.context.archive.import());
        if self.context.is_replacing() && !self.shared.replaced.contains_key(&PathKey::of(self.path())) {
            warn!(
                "{}: no import of it is left to replace, so its rows are added. If it corrects a file of another name, \
                 take that back with `quadrat imports` and `quadrat undo`",
                self.path().display()
            );
        }
        if let Some(row) = file.bookmark.unended.filter(|_| file.next.is_some_and(|next| !is_line_end(&next)))
        {
            file.bookmark.stretches.clone_from(&stretches);
            self.reopen_last_row(file, row)?;
        }
        let Open { content, stamp, bookmark, decoder, settings, .. } = file;
        if self.shared.described.insert((PathKey::of(self.path()), bookmark.head.hash ^ *settings)) {
            info!("{}: {}", self.path().display(), decoder.describe());
        }
        bookmark.prefix_hash = prefix_hash(&content.beginning()?, bookmark.head.length as usize);
        decoder.resume(bookmark.end.resume_state);
        self.shared.progress.watch(&content.file);
        let handle = content.try_clone()?;
        let (mut tracker, input) = Tracker::resume(bookmark.clone(), content)?;
        self.shared.progress.resume();

        let (mut chunks, mut unsent) =
            (self.chunks(input, handle.encoding, bookmark.end.position(), false), Chunk::default());
        let mut goes_on =
            self.drain(&mut chunks, decoder, &mut tracker, (*settings, &stretches), &mut unsent)?;
        // A writer may come or go while a long file is read, so it is looked for at the end.
        if goes_on && chunks.is_within_row(decoder) && self.is_written(&handle)? {
            chunks.close();
            goes_on = self.drain(&mut chunks, decoder, &mut tracker, (*settings, &stretches), &mut unsent)?;
        }
        if !goes_on {
            return Ok(State::Read);
        }

        let (mut reached, doubtful) = (tracker.bookmark, doubtful_rows(&unsent.tally));
        reached.doubtful_rows = reached.doubtful_rows.saturating_add(doubtful);
        let is_unproven = reached.proven != Some(*settings) && unsent.tally.rejected_count() > 0;
        if is_unproven || (doubtful > 0 && reached.doubtful_rows >= DOUBTFUL_ROWS_MAX) {
            return Err(ReadError::AllRejected(unsent.tally));
        }
        // Nothing is remembered of a file that has had no row yet.
        if !reached.is_new() {
            reached.finished = (!chunks.is_within_row(decoder)).then_some(*stamp);
            reached.unclaimed.take_if(|from| from.offset >= reached.end.offset);
            self.send(unsent, &reached);
            *bookmark = reached;
        }
        Ok(if chunks.is_within_row(decoder) { self.unended(*stamp) } else { State::Read })
    }

    /// Sends each chunk that has a sound row, and leaves the rejected rows after the last in `unsent`: the settings may
    /// be wrong for those, so they are not yet passed. Returns whether to go on reading.
    fn drain(
        &mut self,
        chunks: &mut ChunkReader<impl Read>,
        decoder: &mut Decoder,
        tracker: &mut Tracker,
        (settings, stretches): (u64, &[Stretch]),
        unsent: &mut Chunk,
    ) -> io::Result<bool> {
        while let Some(chunk) = chunks.next(decoder, self.definition.history.as_ref())? {
            // A document that is saved again with more records has those in place of its closing brackets.
            if chunks.was_unended() && !decoder.begins_with_a_row() && chunk.tally == Tally::default() {
                unsent.bytes += chunk.bytes;
                continue;
            }
            tracker.advance(&chunk, chunks, decoder);
            self.shared.progress.advance();
            unsent.tally.add(&chunk.tally);
            unsent.bytes += chunk.bytes;
            if !has_sound_row(&chunk.tally) {
                continue;
            }
            let bookmark = &mut tracker.bookmark;
            (bookmark.proven, bookmark.digest, bookmark.doubtful_rows) =
                (Some(settings), Some(self.digest), 0);
            if !chunk.batch.is_empty() {
                stretches.clone_into(&mut bookmark.stretches);
            }
            self.shared.claims.settle(self.path(), bookmark);
            self.shared.reruns.note_read(self.target.source);
            let Chunk { tally, bytes, .. } = std::mem::take(unsent);
            if !self.send(Chunk { tally, bytes, ..chunk }, bookmark) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes back the last row, whose line has grown since it was counted, so that it is read again whole.
    fn reopen_last_row(&mut self, file: &mut Open, row: Place) -> io::Result<()> {
        let (counted, path) = (file.bookmark.clone(), self.path().display());
        if counted.digest.is_some_and(|digest| digest != self.digest) {
            warn!(
                "{path}: line {} has grown, but stays as it was counted under other settings",
                row.line.saturating_add(1)
            );
            file.bookmark.end.resume_state.within_long_row = true;
            return Ok(());
        }
        let end = Place { time: counted.end.time, ..row };
        let unclaimed = counted.unclaimed.map(|from| if from.offset > row.offset { end } else { from });
        let mut rewound = Bookmark { end, unended: None, unclaimed, ..counted.clone() };
        if u64::from(counted.head.length) > row.offset {
            rewound.set_head(head(
                &file.content.beginning()?,
                file.content.encoding,
                file.start,
                &mut file.decoder,
            ));
        }
        let rewound = Tracker::resume(rewound, &mut file.content)?.0.bookmark;
        self.take_back(file, row, counted.end.offset, KeyUse::TakeBackUnended, |bookmark, _| {
            bookmark.clone_from(&rewound)
        })
    }

    /// Sends a deletion for each event between `from` and `until`. Those without times were stamped with that of
    /// `from`. `note` brings the bookmark up to each place that is reached.
    pub(super) fn take_back(
        &mut self,
        Open { content, bookmark, decoder, .. }: &mut Open,
        from: Place,
        until: u64,
        key_use: KeyUse,
        note: impl Fn(&mut Bookmark, Place),
    ) -> io::Result<()> {
        decoder.resume(from.resume_state);
        let encoding = content.encoding;
        let input = content.from(from.offset)?.take(until.saturating_sub(from.offset));
        let mut chunks = self.chunks(input, encoding, from.position(), true);
        while let Some(Chunk { mut batch, calendar, .. }) =
            chunks.next(decoder, self.definition.history.as_ref())?
        {
            batch
                .times
                .iter_mut()
                .filter(|time| **time == chunks.arrival())
                .for_each(|time| *time = from.time);
            batch.deletions =
                (0..batch.len()).filter(|row| batch.deletions.binary_search(row).is_err()).collect();
            note(
                bookmark,
                Place {
                    offset: chunks.at.offset,
                    line: chunks.at.line,
                    resume_state: decoder.resume_state(),
                    ..from
                },
            );
            let tally = Tally { accepted: batch.len() as u64, ..Tally::default() };
            if !self.send(Chunk { batch, tally, bytes: 0, calendar, key_use }, bookmark) {
                return Err(io::ErrorKind::Interrupted.into());
            }
        }
        Ok(())
    }
}

/// The rejected rows, but for those of a receiver that has no fix or has left the bounds: they can go on all night.
fn doubtful_rows(tally: &Tally) -> u64 {
    let doubtful = tally.rejections().filter(|(reason, _)| {
        !SOUND
            .iter()
            .chain(&NO_FIX)
            .chain(&["not_a_point", "out_of_bounds"])
            .any(|harmless| harmless == reason)
    });
    doubtful.map(|(_, rejections)| rejections.count).sum()
}
