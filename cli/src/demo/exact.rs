//! The true answers, from reading every event again. Only counts are kept: by question, key and place.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use quadrat_common::stream::Name;
use quadrat_common::summary::Batch;
use quadrat_node::InputFlags;
use quadrat_summaries::{Cell, Key};

use super::Error;
use super::ledger::{Ledger, signed};
use super::places::Places;
use super::plan::{Feed, Plan};
use super::questions::{Quantity, Question};
use super::stop::Stop;
use crate::text::Text;

/// The most keys that are counted in one stream, which take about 35 MB.
pub const KEYS_MAX: usize = 1_000_000;

/// The events of each key; `None` once there are more than [`KEYS_MAX`] keys, or if one is overdrawn.
type KeyCounts = Option<Ledger<Key>>;

/// The value of each quantity that was asked about, unless it takes too many keys or places to tell, or
/// is a join with deletions that match no event.
pub struct Exact(pub Vec<(Quantity, Option<Truth>)>);

#[derive(Clone, Copy)]
pub enum Truth {
    Count(u128),
    Reading(f64),
}

impl Exact {
    pub fn count(plan: &Plan, questions: &[Question], stop: &Stop) -> Result<Self, Error> {
        let estimates = questions.iter().flat_map(|question| &question.estimates);
        let mut exact = Self(estimates.map(|estimate| (estimate.of.clone(), None)).collect());
        let (mut keys, mut places) = (BTreeMap::new(), BTreeMap::new());
        let mut net = vec![0; exact.0.len()];
        for stream in plan.streams() {
            let mut counts = Some(Ledger::default());
            let is_joined = plan.spatial_joins().any(|join| [&join.left, &join.right].contains(&stream));
            let mut seen = is_joined.then(Places::default);
            for feed in plan.feeds.iter().filter(|feed| feed.stream == *stream) {
                scan(&plan.flags, feed, stop, |batch| {
                    exact.count_places(stream, batch, &mut net);
                    count_keys(&mut counts, batch);
                    seen.iter_mut().for_each(|seen| seen.add(batch));
                    seen.take_if(|seen| seen.is_too_many());
                })?;
            }
            keys.insert(stream, counts.filter(|counts| !counts.is_overdrawn()));
            exact.count_pairs(&keys);
            keys.retain(|stream, _| exact.joins_with_another(stream));
            places.extend(seen.filter(|seen| !seen.is_overdrawn()).map(|seen| (stream, seen)));
        }
        for ((quantity, value), net) in exact.0.iter_mut().zip(net) {
            match quantity {
                // As at the coordinator, a count stops at 0.
                Quantity::InCell(..) | Quantity::InBox(..) => {
                    *value = Some(Truth::Count(net.try_into().unwrap_or(0)))
                }
                Quantity::Spatial(join) => {
                    let sides = places.get(&join.left).zip(places.get(&join.right));
                    *value = sides
                        .map(|(left, right)| left.pairs(right, join.on, || stop.check()))
                        .transpose()?
                        .map(Truth::Count);
                }
                Quantity::Reading(statistic) => *value = statistic.exact(plan, stop)?.map(Truth::Reading),
                Quantity::Pairs(..) => {}
            }
        }
        Ok(exact)
    }

    pub fn value(&self, of: &Quantity) -> Option<Truth> {
        self.0.iter().find(|(quantity, _)| quantity == of).and_then(|&(_, value)| value)
    }

    /// Adds to each quantity's entry in `net`.
    fn count_places(&self, stream: &Name, batch: &Batch, net: &mut [i64]) {
        for ((quantity, _), net) in self.0.iter().zip(net) {
            *net += match quantity {
                Quantity::InCell(of, cell) if of == stream => {
                    count_if(batch, &batch.points, |point| Cell::around(point, cell.level()) == *cell)
                }
                Quantity::InBox(of, bbox) if of == stream => {
                    count_if(batch, &batch.points, |point| bbox.contains(point))
                        + count_if(batch, &batch.boxes, |other| bbox.overlaps(other))
                }
                _ => 0,
            };
        }
    }

    /// Settles the joins that have both sides in `keys`.
    fn count_pairs(&mut self, keys: &BTreeMap<&Name, KeyCounts>) {
        for (quantity, value) in &mut self.0 {
            if let Quantity::Pairs(left, right) = &*quantity
                && let (Some(left), Some(right)) = (keys.get(left), keys.get(right))
            {
                *value =
                    left.as_ref().zip(right.as_ref()).map(|(left, right)| Truth::Count(pairs(left, right)));
            }
        }
    }

    fn joins_with_another(&self, stream: &Name) -> bool {
        self.0.iter().any(|(quantity, _)| {
            matches!(quantity, Quantity::Pairs(left, right) if left != right && [left, right].contains(&stream))
        })
    }
}

pub fn scan(
    flags: &InputFlags,
    Feed { file, .. }: &Feed,
    stop: &Stop,
    mut count: impl FnMut(&Batch),
) -> Result<(), Error> {
    let scanned = quadrat_node::scan(&file.path, flags, |batch| {
        count(batch);
        if stop.is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    stop.check()?;
    let path = Text::new(file.path.display());
    match scanned {
        _ if file.has_changed() => Err(Error::Changed(path)),
        Err(cause) => Err(Error::Contents(vec![format!("{path}: {}", Text::new(cause))])),
        Ok(_) => Ok(()),
    }
}

fn count_if<T: Copy>(batch: &Batch, column: &[T], counts: impl Fn(T) -> bool) -> i64 {
    signed(batch, column).filter(|&(entry, _)| counts(entry)).map(|(_, sign)| sign).sum()
}

fn count_keys(counts: &mut KeyCounts, batch: &Batch) {
    if let Some(counts) = counts {
        for (key, sign) in signed(batch, &batch.keys) {
            key.into_iter().for_each(|key| counts.add(key, sign));
        }
    }
    counts.take_if(|counts| counts.len() > KEYS_MAX);
}

fn pairs(left: &Ledger<Key>, right: &Ledger<Key>) -> u128 {
    left.iter().map(|(key, count)| u128::from(count) * u128::from(right.left_of(key))).sum()
}
