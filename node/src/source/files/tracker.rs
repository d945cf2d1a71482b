//! Keeping a bookmark in step with the bytes that are decoded.

use std::io::{self, Read};

use super::bookmark::{Bookmark, Place};
use super::content::Content;
use super::fingerprint::Fingerprint;
use super::probes::WINDOW_BYTES;
use super::samples::Rows;
use crate::decode::Decoder;
use crate::source::{Chunk, ChunkReader};

pub(super) struct Tracker {
    pub bookmark: Bookmark,
    tail: Vec<u8>,
}

impl Tracker {
    /// Also returns the file's bytes from the bookmark's end on. That end may have been moved back.
    pub fn resume(mut bookmark: Bookmark, content: &mut Content) -> io::Result<(Self, impl Read)> {
        let end = bookmark.end.offset;
        bookmark.probes.cut_to(end);
        let missing: Vec<_> = bookmark.probes.missing(end).collect();
        content.windows(&missing)?.iter().for_each(|window| bookmark.probes.push(window));

        let tail_length = end.min(WINDOW_BYTES as u64);
        let (mut input, mut tail) = (content.from(end - tail_length)?, Vec::new());
        input.by_ref().take(tail_length).read_to_end(&mut tail)?;
        (bookmark.tail, bookmark.finished) = (Fingerprint::of(&tail), None);
        Ok((Self { bookmark, tail }, input))
    }

    /// Moves past `chunk`, which is the last that `chunks` has given.
    pub fn advance(&mut self, chunk: &Chunk, chunks: &ChunkReader<impl Read>, decoder: &Decoder) {
        let (bookmark, batch, text) = (&mut self.bookmark, &chunk.batch, chunks.decoded());
        let are_timed = batch.times.first().is_some_and(|&time| time != chunks.arrival());
        bookmark.samples.take(Rows { batch, text }, decoder.begins_with_a_row(), are_timed);
        bookmark.is_varied = bookmark.is_varied || batch.is_varied();
        bookmark.probes.extend(&self.tail, text, bookmark.end.offset);

        self.tail.extend_from_slice(&text[text.len().saturating_sub(WINDOW_BYTES)..]);
        self.tail.drain(..self.tail.len().saturating_sub(WINDOW_BYTES));
        bookmark.tail = Fingerprint::of(&self.tail);
        bookmark.unended = chunks.was_unended().then_some(Place { time: chunks.arrival(), ..bookmark.end });
        bookmark.end = Place {
            offset: chunks.at.offset,
            line: chunks.at.line,
            resume_state: decoder.resume_state(),
            ..bookmark.end
        };
    }
}
