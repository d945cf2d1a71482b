//! Which entries make up a time range.

use quadrat_common::stream::Name;
use quadrat_common::time::Span;

use crate::store::{Entry, Result, Snapshot, Stage};

/// The fewest entries that hold each event of the steps within `span` exactly once.
pub fn cover(store: &dyn Snapshot, stream: &Name, span: Span) -> Result<Vec<Entry>> {
    let mut entries = settled_cover(store, stream, span)?;
    let fresh = store.entries(stream, Stage::Fresh, span, usize::MAX)?;
    entries.extend(fresh.into_iter().filter(|entry| span.holds(entry.span)));
    Ok(entries)
}

/// The [`cover`] of `span` without its fresh entries, in order of time.
pub(super) fn settled_cover(store: &dyn Snapshot, stream: &Name, span: Span) -> Result<Vec<Entry>> {
    let (mut entries, mut rest) = (Vec::new(), span);
    loop {
        let block = store.first_block(stream, rest)?;
        let gap = Span { end: block.map_or(rest.end, |block| block.span.start), ..rest };
        entries.extend(store.entries(stream, Stage::Settled, gap, usize::MAX)?);
        let Some(block) = block else { break };
        entries.push(block);
        // A step of an odd length can begin in a block and stick out of it. Then it is no part of it.
        let sticks_out =
            |entry: &Entry| entry.stage == Stage::Settled && entry.span.start >= block.span.start;
        entries.extend(store.cut_by(stream, block.span.end)?.into_iter().filter(sticks_out));
        rest.start = block.span.end;
    }
    entries.retain(|entry| span.holds(entry.span));
    Ok(entries)
}

/// The entries that lie only partly in `span`. No cover of it has them.
pub fn cut(store: &dyn Snapshot, stream: &Name, span: Span) -> Result<Vec<Entry>> {
    let mut cut = store.cut_by(stream, span.start)?;
    cut.extend(store.cut_by(stream, span.end)?.into_iter().filter(|entry| entry.span.start >= span.start));
    Ok(cut)
}

/// The shortest span around `span` that cuts no entry, and so the shortest whose totals are known.
pub fn uncut(store: &dyn Snapshot, stream: &Name, mut span: Span) -> Result<Span> {
    while let Some(entry) = cut(store, stream, span)?.first() {
        span = span.union(entry.span);
    }
    Ok(span)
}
