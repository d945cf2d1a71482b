//! Telling a node of retractions, and which of its retained events those mean.
//!
//! An erasure means the events that the node had delivered when it was first told, and any later shipment that intake has
//! had to take something out of. So a corrected file that is read afterwards keeps its copies.

use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_common::wire::{Purge, Retractions};

use crate::store::{Act, Cause, Hearing, NodeRecord, Result, Retraction, Snapshot};

/// A node hears of no more than the latest so many at once, and of no more values in their filters. That fits any frame.
const TOLD_MAX: usize = 10_000;
const VALUES_MAX: usize = 50_000;

/// The serial below which lie all events of `stream` that `node` has delivered.
pub fn reach(node: &NodeRecord, stream: &Name) -> u64 {
    let serial = node.report.serials.iter().find(|(name, _)| name == stream).map(|&(_, serial)| serial);
    serial.filter(|_| node.report.backlog == 0).unwrap_or(u64::MAX)
}

/// What `node` has yet to confirm of `stream`. An erasure that it has not been told of means the serials below `reach`.
pub fn news(
    store: &dyn Snapshot,
    node: &NodeRecord,
    stream: &Name,
    reach: u64,
) -> Result<Option<Retractions>> {
    let (Hearing { confirmed, told }, until) = (node.hearing(stream), store.stream_stats(stream)?.retracted);
    if until <= confirmed {
        return Ok(None);
    }
    let mut unheard = store.retractions(stream, confirmed.unwrap_or(Moment::MIN))?;
    unheard.retain(|it| Some(it.at) > confirmed);
    let (undone, accounts, purges) = Default::default();
    let mut news = Retractions { stream: stream.clone(), until, are_all: false, undone, accounts, purges };
    for Retraction { at, act, events, .. } in unheard.split_off(unheard.len().saturating_sub(TOLD_MAX)) {
        match act {
            Act::Undo(import, cause) => {
                news.undone.push(import.id);
                if import.node == node.key {
                    news.purges.push(Purge {
                        serials: import.serials.clone(),
                        times: i64::MIN..i64::MAX,
                        filter: Vec::new(),
                    });
                }
                match cause {
                    Cause::Abandoned(why) if Some(import.id) == node.import => {
                        news.accounts.push((import.id, why))
                    }
                    Cause::ReplacedBy(new) if Some(new) == node.import => {
                        news.accounts.push((new, format!("{events} events in {import}")));
                    }
                    _ => {}
                }
            }
            Act::Erase(erasure) => {
                let below = told.filter(|&(until, _)| at <= until).map_or(reach, |(_, below)| below);
                news.purges.push(Purge {
                    serials: 0..below,
                    times: erasure.times,
                    filter: erasure.filter.hashes(),
                });
            }
        }
    }
    // To delete too many copies costs only sharpness.
    if news.purges.iter().flat_map(|it| &it.filter).map(|(_, values)| values.len()).sum::<usize>()
        > VALUES_MAX
    {
        news.purges.iter_mut().for_each(|purge| purge.filter.clear());
    }
    Ok(Some(news))
}

/// As [`news`], and notes in `node` that it is told.
pub fn tell(
    store: &dyn Snapshot,
    node: &mut NodeRecord,
    stream: &Name,
    reach: u64,
) -> Result<Option<Retractions>> {
    let news = news(store, node, stream, reach)?;
    if let Some(until) = news.as_ref().and_then(|news| news.until) {
        node.hearing.entry(stream.clone()).or_default().told = Some((until, reach));
    }
    Ok(news)
}

/// What to tell a node that has just said what it has `heard` of. Its folder or the store may have gone back in time.
pub fn welcome(
    store: &dyn Snapshot,
    node: &mut NodeRecord,
    heard: &[(Name, Moment)],
) -> Result<Vec<Retractions>> {
    let mut all = Vec::new();
    for stream in node.streams.clone() {
        let theirs = heard.iter().find(|(name, _)| *name == stream).map(|&(_, at)| at);
        if theirs.is_some() || node.hearing.contains_key(&stream) {
            let hearing =
                node.hearing.entry(stream.clone()).or_insert(Hearing { confirmed: theirs, told: None });
            hearing.confirmed = hearing.confirmed.min(theirs);
        }
        let mut news = tell(store, node, &stream, reach(node, &stream))?;
        if let Some(theirs) = theirs
            && store.retractions(&stream, theirs)?.first().is_none_or(|it| it.at != theirs)
        {
            let log = store.retractions(&stream, Moment::MIN)?;
            let (until, undone) =
                (log.last().map(|it| it.at), log.iter().rev().filter_map(Retraction::import));
            let (accounts, purges) = news.map(|it| (it.accounts, it.purges)).unwrap_or_default();
            news = Some(Retractions {
                stream,
                until,
                are_all: true,
                undone: undone.take(TOLD_MAX).collect(),
                accounts,
                purges,
            });
        }
        all.extend(news);
    }
    Ok(all)
}
