//! Keeping out what was read before it was erased or undone, and arrives late or again.

use std::collections::BTreeMap;

use quadrat_common::delivery::{ImportId, StreamSummary};
use quadrat_common::stream::Name;
use quadrat_common::summary::Inseparable;
use quadrat_common::time::Moment;

use crate::store::{Act, NodeRecord, Result, Retraction, Snapshot};

/// The retractions that bear on one shipment.
pub struct Late {
    erasures: BTreeMap<Name, Vec<Retraction>>,
    /// When each was undone.
    undone: BTreeMap<ImportId, Moment>,
}

pub enum Verdict {
    /// This is left of it, if anything.
    Sifted(Option<StreamSummary>),
    /// It may have erased events, which cannot be told from its others.
    Inseparable(StreamSummary, String),
}

impl Late {
    pub fn new(store: &dyn Snapshot, items: &[StreamSummary]) -> Result<Self> {
        let (mut late, mut first_read) =
            (Self { erasures: BTreeMap::new(), undone: BTreeMap::new() }, BTreeMap::new());
        for StreamSummary { stream, provenance, .. } in items {
            let read = first_read.entry((stream, provenance.import)).or_insert(provenance.read);
            *read = provenance.read.min(*read);
        }
        for ((stream, import), read) in first_read {
            let Some(latest) = store.stream_stats(stream)?.retracted else { continue };
            let undoing = import.map(|import| store.undoing(import)).transpose()?.flatten();
            late.undone.extend(import.zip(undoing.map(|it| it.at)));
            let known = late.erasures.entry(stream.clone()).or_default();
            if read <= latest && known.first().is_none_or(|first| read < first.at) {
                *known = store.retractions(stream, read)?;
            }
        }
        Ok(late)
    }

    /// Tallies in `node` what stays out, and has it told to delete its copies of that.
    pub fn judge(&self, mut item: StreamSummary, node: &mut NodeRecord) -> Verdict {
        if let Some(&at) = item.provenance.import.and_then(|import| self.undone.get(&import)) {
            node.events_undone = node.events_undone.saturating_add(item.summary.events());
            node.hear_again(&item.stream, at);
            return Verdict::Sifted(None);
        }
        let (known, read) = (self.erasures.get(&item.stream).into_iter().flatten(), item.provenance.read);
        for Retraction { at, act, .. } in known.filter(|it| read <= it.at) {
            let Act::Erase(erasure) = act else { continue };
            if !erasure.span().overlaps(item.summary.span()) {
                continue;
            }
            let (erased, rest) = match erasure.apply(item.summary.clone()) {
                Ok(sifted) => sifted,
                Err(why) => return Verdict::Inseparable(item, explain(*at, &why)),
            };
            if erased > 0 {
                node.events_erased = node.events_erased.saturating_add(erased);
                node.hear_again(&item.stream, *at);
            }
            let Some(rest) = rest else { return Verdict::Sifted(None) };
            item.summary = rest;
        }
        Verdict::Sifted(Some(item))
    }
}

fn explain(at: Moment, why: &Inseparable) -> String {
    format!(
        "they were read before the erasure of {at}, which cannot be told to spare them: {why}. Read them again, and \
         dismiss these"
    )
}
