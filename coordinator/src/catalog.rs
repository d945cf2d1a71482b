//! The streams and joins being served, and whether they fit what is stored.

use std::collections::BTreeMap;

use quadrat_common::link::Identity;
use quadrat_common::stream::{Definition, Name, Shape};
use quadrat_common::summary::{JoinRecipe, KeyRecipe};

use crate::settings::{Join, Settings};
use crate::store::{Seeds, StoreError, StreamRecord, Transaction};

/// A change of settings that would leave stored events out of every answer.
#[derive(Debug, thiserror::Error)]
#[error(
    "the store holds {events} events of stream `{name}`, {change}. Check --config, declare it as it was (perhaps \
     beside a new stream), or delete its events for good with `quadrat-coordinator --drop-stream {name}`"
)]
pub struct Orphaned {
    name: Name,
    events: u64,
    change: &'static str,
}

pub(crate) struct Catalog {
    pub identity: Identity,
    /// What the hashes of all sketches follow from.
    pub sketch_seed: u64,
    pub streams: BTreeMap<Name, Definition>,
    pub joins: BTreeMap<Name, Join>,
}

impl Catalog {
    /// Writes the declared streams to the store, unless that would orphan events.
    pub fn declare(
        settings: &Settings,
        store: &mut dyn Transaction,
    ) -> Result<Result<Self, Orphaned>, StoreError> {
        let Seeds { identity, sketch_seed } = match store.seeds()? {
            Some(seeds) => seeds,
            None => {
                let seeds = Seeds { identity: Identity::generate(), sketch_seed: rand::random() };
                store.put_seeds(&seeds)?;
                seeds
            }
        };
        let definitions = settings.streams.iter().map(|(name, stream)| {
            let mut definition = Definition::new(name.clone(), stream.step, stream.places);
            definition.keys = stream.keyed.then(|| KeyRecipe::new(sketch_seed));
            for (_, join) in &settings.joins {
                let Some(params) = join.params(sketch_seed) else { continue };
                for recipe in join.sides_of(name).map(|side| JoinRecipe { params, side }) {
                    // Joins that ask the same of a stream share one part.
                    if !definition.joins.contains(&recipe) {
                        definition.joins.push(recipe);
                    }
                }
            }
            (name.clone(), definition)
        });
        let catalog = Self {
            identity,
            sketch_seed,
            streams: definitions.collect(),
            joins: settings.joins.iter().cloned().collect(),
        };

        let stored = store.streams()?;
        if let Some(orphaned) = stored.iter().find_map(|stream| catalog.orphans(stream)) {
            return Ok(Err(orphaned));
        }
        for name in stored.iter().map(|stream| &stream.definition.name) {
            if !catalog.streams.contains_key(name) {
                store.drop_stream(name)?;
            }
        }
        catalog.streams.values().try_for_each(|definition| store.put_definition(definition))?;
        Ok(Ok(catalog))
    }

    fn orphans(&self, stored: &StreamRecord) -> Option<Orphaned> {
        let name = &stored.definition.name;
        let declared = self.streams.get(name);
        let shape = stored.definition.shape();
        let change = match (stored.definition.step, declared.map(|declared| declared.step)) {
            (_, None) => "which is no longer declared",
            _ if declared.map(Definition::shape) != Some(shape) => match shape {
                Shape::Points => "which are points, but its `shape` has changed",
                Shape::Boxes => "which are boxes, but its `shape` has changed",
            },
            (None, Some(Some(_))) => "which have no times, but it is no longer `timeless`",
            (Some(_), Some(None)) => "which have times, but it is now `timeless`",
            _ => return None,
        };
        (stored.events > 0).then(|| Orphaned { name: name.clone(), events: stored.events, change })
    }
}
