//! The true answers, from reading every event again. Only counts are kept: by question, key and place.

use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;

use quadrat_common::stream::Name;
use quadrat_common::summary::Batch;
use quadrat_summaries::{Cell, Key};

use super::Error;
use super::places::Places;
use super::plan::{Feed, Plan};
use super::questions::{Quantity, Question};
use super::stop::Stop;
use crate::text::Text;

/// The most keys that are counted in one stream, which take about 35 MB.
pub const KEYS_MAX: usize = 1_000_000;

/// The events of each key; `None` once there are more than [`KEYS_MAX`] keys.
type KeyCounts = Option<HashMap<Key, u64>>;

/// The value of each quantity that was asked about, unless it takes too many keys or places to tell.
pub struct Exact(pub Vec<(Quantity, Option<u128>)>);

impl Exact {
    pub fn count(plan: &Plan, questions: &[Question], stop: &Stop) -> Result<Self, Error> {
        let estimates = questions.iter().flat_map(|question| &question.estimates);
        let mut exact = Self(estimates.map(|estimate| (estimate.of.clone(), Some(0))).collect());
        let (mut keys, mut places) = (BTreeMap::new(), BTreeMap::new());
        for stream in plan.streams() {
            let mut counts = Some(HashMap::new());
            let is_joined = plan.spatial_joins().any(|join| [&join.left, &join.right].contains(&stream));
            let mut seen = is_joined.then(Places::default);
            for feed in plan.feeds.iter().filter(|feed| feed.stream == *stream) {
                scan(plan, feed, stop, |batch| {
                    exact.count_places(stream, batch);
                    count_keys(&mut counts, batch);
                    seen.iter_mut().for_each(|seen| seen.add(batch));
                    seen.take_if(|seen| seen.is_too_many());
                })?;
            }
            keys.insert(stream, counts);
            exact.count_pairs(&keys);
            keys.retain(|stream, _| exact.joins_with_another(stream));
            places.extend(seen.map(|seen| (stream, seen)));
        }
        for (quantity, value) in &mut exact.0 {
            if let Quantity::Spatial(join) = quantity {
                let sides = places.get(&join.left).zip(places.get(&join.right));
                *value =
                    sides.map(|(left, right)| left.pairs(right, join.on, || stop.check())).transpose()?;
            }
        }
        Ok(exact)
    }

    pub fn value(&self, of: &Quantity) -> Option<u128> {
        self.0.iter().find(|(quantity, _)| quantity == of).and_then(|&(_, value)| value)
    }

    fn count_places(&mut self, stream: &Name, batch: &Batch) {
        for (quantity, value) in &mut self.0 {
            let points = batch.points.iter().copied();
            let inside = match quantity {
                Quantity::InCell(of, cell) if of == stream => {
                    points.filter(|&point| Cell::around(point, cell.level()) == *cell).count()
                }
                Quantity::InBox(of, bbox) if of == stream => {
                    points.filter(|&point| bbox.contains(point)).count()
                        + batch.boxes.iter().filter(|&&other| bbox.overlaps(other)).count()
                }
                _ => continue,
            };
            *value = value.map(|so_far| so_far + inside as u128);
        }
    }

    /// Settles the joins that have both sides in `keys`.
    fn count_pairs(&mut self, keys: &BTreeMap<&Name, KeyCounts>) {
        for (quantity, value) in &mut self.0 {
            if let Quantity::Pairs(left, right) = &*quantity
                && let (Some(left), Some(right)) = (keys.get(left), keys.get(right))
            {
                *value = left.as_ref().zip(right.as_ref()).map(|(left, right)| pairs(left, right));
            }
        }
    }

    fn joins_with_another(&self, stream: &Name) -> bool {
        self.0.iter().any(|(quantity, _)| {
            matches!(quantity, Quantity::Pairs(left, right) if left != right && [left, right].contains(&stream))
        })
    }
}

fn scan(
    plan: &Plan,
    Feed { file, .. }: &Feed,
    stop: &Stop,
    mut count: impl FnMut(&Batch),
) -> Result<(), Error> {
    let scanned = quadrat_node::scan(&file.path, &plan.flags, |batch| {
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

fn count_keys(counts: &mut KeyCounts, batch: &Batch) {
    if let Some(counts) = counts {
        batch.keys.iter().flatten().for_each(|&key| *counts.entry(key).or_default() += 1);
    }
    counts.take_if(|counts| counts.len() > KEYS_MAX);
}

fn pairs(left: &HashMap<Key, u64>, right: &HashMap<Key, u64>) -> u128 {
    left.iter().filter_map(|(key, &count)| Some(u128::from(count) * u128::from(*right.get(key)?))).sum()
}
