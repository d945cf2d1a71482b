//! Checking one delivery, and storing it together with the node's new mark.

use std::collections::BTreeMap;

use quadrat_common::delivery::{Cargo, Mark, Shipment};
use quadrat_common::envelope::Format;
use quadrat_common::link::PublicKey;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_common::wire::{Overruled, Refusal, Reply, Report};
use quadrat_summaries::EVENTS_MAX;

use super::sightings::Sightings;
use crate::catalog::Catalog;
use crate::fleet;
use crate::store::{Result, Snapshot, Stage, Transaction};

/// Far above any true report. It bounds what one node can make the coordinator keep and list.
const REPORT_BYTES_MAX: usize = 128 << 10;
/// A delivery may mention this many reasons for rejecting rows.
const REASONS_MAX: usize = 64;

/// A delivery whose every summary decodes and fits its stream.
pub struct Checked {
    shipment: Option<(Shipment, Cargo)>,
    /// The events that were taken out of the cargo, since their history is no longer kept.
    expired: u64,
    sightings: Vec<Sightings>,
    report: Report,
}

pub fn undeclared(stream: &Name) -> Refusal {
    Refusal::Unacceptable(format!(
        "no stream `{stream}` is declared; correct the name, or add [streams.{stream}] to the coordinator's settings"
    ))
}

impl Checked {
    /// Decodes the whole delivery, which takes too long for an async thread.
    pub fn new(
        shipment: Option<Shipment>,
        sightings: Vec<Sightings>,
        report: Report,
        catalog: &Catalog,
        ageing: Moment,
    ) -> Reply<Self> {
        if report.tally.rejected.len() > REASONS_MAX || report.to_bytes().len() > REPORT_BYTES_MAX {
            return Err(Refusal::Unacceptable("the node's report is larger than a node makes".to_owned()));
        }
        let Some(shipment) = shipment else {
            return Ok(Self { shipment: None, expired: 0, sightings, report });
        };
        let Cargo(summaries) = shipment.cargo().map_err(|error| Refusal::Unacceptable(error.to_string()))?;
        let (mut kept, mut expired) = (Cargo::default(), 0u64);
        for (stream, summary) in summaries {
            let definition = &catalog.streams.get(&stream).ok_or_else(|| undeclared(&stream))?.definition;
            summary
                .check(definition)
                .map_err(|error| Refusal::Unacceptable(format!("stream `{stream}`: {error}")))?;
            let kept_from =
                definition.history.as_ref().map_or(Moment::MIN, |history| history.at(ageing).kept_from());
            if summary.span().end > kept_from.millis() {
                kept.0.push((stream, summary));
            } else {
                expired = expired.saturating_add(summary.events());
            }
        }
        Ok(Self { shipment: Some((shipment, kept)), expired, sightings, report })
    }

    /// How many entries it would add to the store.
    pub fn entries(&self) -> usize {
        self.shipment.as_ref().map_or(0, |(_, cargo)| cargo.0.len())
    }

    /// Stores the shipment if it is the node's next, and returns the node's mark and what it is to be told.
    pub fn commit(
        self,
        store: &mut dyn Transaction,
        key: PublicKey,
        now: Moment,
    ) -> Result<Reply<(Mark, Vec<Overruled>)>> {
        let Some(mut node) = store.node(key)?.filter(|node| node.revoked.is_none()) else {
            return Ok(Err(fleet::revoked()));
        };
        for sightings in &self.sightings {
            if !sightings.follow_on(store)? {
                return Ok(Err(Refusal::Unavailable(
                    "it needs to hear of the node's objects again".to_owned(),
                )));
            }
        }
        match self.shipment {
            Some((shipment, cargo)) if shipment.follows(node.mark) => {
                if let Some(full) = overflowing(store, &cargo)? {
                    return Ok(Err(Refusal::Unacceptable(format!(
                        "stream `{full}` cannot hold over 2^53 events, or units of weight; let its `history` expire, or \
                         declare another stream with a larger `weight_unit`"
                    ))));
                }
                cargo
                    .0
                    .iter()
                    .try_for_each(|(stream, summary)| store.append(stream, Stage::Fresh, summary))?;
                node.mark = shipment.mark();
                node.events_delivered = node.events_delivered.saturating_add(cargo.events());
                node.events_expired = node.events_expired.saturating_add(self.expired);
                node.bytes_shipped = node.bytes_shipped.saturating_add(shipment.size());
            }
            // Neither the next nor a repeat. Its report speaks of a chain that is not the one stored.
            Some((shipment, _)) if shipment.mark() != node.mark => return Ok(Ok((node.mark, Vec::new()))),
            _ => {}
        }
        node.report = updated(node.report, self.report, now);
        node.last_contact = now;
        store.put_node(&node)?;
        let overruled = self.sightings.into_iter().map(|it| it.commit(store)).collect::<Result<Vec<_>>>()?;
        Ok(Ok((node.mark, overruled.concat())))
    }
}

/// A stream that `cargo` would take beyond what a summary can count.
fn overflowing<'a>(store: &dyn Snapshot, cargo: &'a Cargo) -> Result<Option<&'a Name>> {
    let mut added = BTreeMap::<&Name, u64>::new();
    for (stream, summary) in &cargo.0 {
        let load = added.entry(stream).or_default();
        *load = load.saturating_add(summary.totals().load());
    }
    for (stream, load) in added {
        if store.holdings(stream)?.load.saturating_add(load) > EVENTS_MAX {
            return Ok(Some(stream));
        }
    }
    Ok(None)
}

/// `new`, with what it leaves out filled in from `old`.
fn updated(mut old: Report, mut new: Report, now: Moment) -> Report {
    new.complete_until = new.complete_until.map(|claimed| claimed.min(now)).or(old.complete_until);
    for (reason, rejections) in new.tally.rejected.iter_mut().filter(|(_, new)| new.examples.is_empty()) {
        rejections.examples = old.tally.rejected.remove(reason).unwrap_or_default().examples;
    }
    new
}
