//! Taking entries, or some of their members, out of a stream.

use std::slice;

use quadrat_common::stream::Name;
use quadrat_common::summary::{Definition, Erasure, Inseparable, Summary};
use quadrat_common::time::Span;

use super::{blocks, members};
use crate::store::{Entry, Result, Snapshot, Stage, StoreError, Tile, Transaction};

/// No statement deletes more entries at once, or much more than so many bytes, so that none runs out of time.
const REMOVED_ENTRIES_MAX: usize = 4_096;
const REMOVED_BYTES_MAX: usize = 64 << 20;

/// The entries, blocks aside, that may have events in `span`.
pub fn touched(store: &dyn Snapshot, stream: &Name, span: Span) -> Result<Vec<Entry>> {
    let mut entries = store.cut_by(stream, span.start)?;
    for (stage, span) in [(Stage::Fresh, span), (Stage::Settled, span), (Stage::Held, Span::ALWAYS)] {
        entries.extend(store.entries(stream, stage, span, usize::MAX)?);
    }
    entries.retain(|entry| span.overlaps(entry.totals.occupied()));
    Ok(entries)
}

/// How many of the entry's rows `erasure` takes.
pub fn erased_rows(
    store: &dyn Snapshot,
    entry: &Entry,
    erasure: &Erasure,
) -> Result<Result<u64, Inseparable>> {
    if erasure.filter.is_empty() && erasure.span().holds(entry.totals.occupied()) {
        return Ok(Ok(entry.totals.rows()));
    }
    let sifted = match members::read(store, entry)? {
        Some(members) => {
            erasure.sift(members, entry.totals, |it| it.entry(entry, 0).totals.rows()).map(|it| it.0)
        }
        None => erasure.apply(summary(store, entry)?).map(|it| it.0),
    };
    Ok(sifted)
}

/// What takes the place of an entry from which `erasure` takes some rows, but not all.
pub fn remainder(
    store: &dyn Snapshot,
    entry: &Entry,
    erasure: &Erasure,
    definition: &Definition,
) -> Result<Option<(Summary, Vec<Tile>)>> {
    if entry.members_bytes == 0 {
        let (_, rest) = erasure.apply(summary(store, entry)?).map_err(StoreError::new)?;
        return Ok(rest.map(|rest| (rest, Vec::new())));
    }
    let all = members::sources_apart(store, entry)?;
    let (_, rest) = erasure.sift(all, entry.totals, |it| it.summary.events()).map_err(StoreError::new)?;
    members::sum_of_members(store, rest, entry.step, definition).map(Some)
}

fn summary(store: &dyn Snapshot, entry: &Entry) -> Result<Summary> {
    store.summaries(slice::from_ref(entry))?.pop().ok_or_else(|| StoreError::new("an entry has no summary"))
}

/// Removes `entries`, which this transaction has read, and the blocks that have their events.
pub fn withdraw(store: &mut dyn Transaction, stream: &Name, mut entries: Vec<Entry>) -> Result<()> {
    let mut spans = Vec::from_iter(entries.iter().filter(|it| it.stage == Stage::Settled).map(|it| it.span));
    spans.sort_unstable();
    if let Some(all) = spans.iter().copied().reduce(Span::union) {
        let holds_any = |block: &Entry| {
            let later = &spans[spans.partition_point(|span| span.start < block.span.start)..];
            later.first().is_some_and(|span| span.start < block.span.end)
        };
        entries.extend(blocks::overlapping(store, stream, all)?.into_iter().filter(holds_any));
    }
    let mut bytes = 0;
    let batches = entries.chunk_by(|entry, _| {
        bytes += entry.all_bytes();
        bytes / REMOVED_BYTES_MAX == (bytes - entry.all_bytes()) / REMOVED_BYTES_MAX
    });
    for batch in batches.flat_map(|batch| batch.chunks(REMOVED_ENTRIES_MAX)) {
        store.remove(stream, batch)?.then_some(()).ok_or_else(|| StoreError::new("an entry has gone"))?;
    }
    Ok(())
}
