//! The streams and joins being served, and whether they fit what is stored.

use std::collections::BTreeMap;
use std::sync::Arc;

use quadrat_common::link::{Identity, digest};
use quadrat_common::stream::{Definition, Name, Pivot, Shape, Tracks};
use quadrat_common::summary::{JoinRecipe, KeyRecipe, SampleRecipe, ValueRecipe, ZoneRecipe};
use quadrat_common::time::Span;

use crate::history::cover;
use crate::settings::{Join, Settings, StreamSettings, Zone};
use crate::store::{Declaration, Result, Seeds, Snapshot, Transaction};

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

/// Other coordinators of the store serve other streams or joins.
#[derive(Debug, Clone, thiserror::Error)]
#[error(
    "this coordinator's streams and joins are not those that the others on its store serve:{0}\nGive all the same \
     settings. To change those while they run, edit each one's file and reload it with SIGHUP"
)]
pub struct Disagreement(String);

pub(crate) struct Catalog {
    pub identity: Identity,
    /// What the hashes of all sketches follow from.
    pub sketch_seed: u64,
    pub streams: BTreeMap<Name, Arc<Stream>>,
    pub joins: BTreeMap<Name, Join>,
    declaration: Declaration,
    /// The declaration's.
    pub edition: u64,
}

pub(crate) struct Stream {
    pub definition: Definition,
    pub digest: u64,
    /// By name, each with its serial.
    pub zones: BTreeMap<String, (u32, Zone)>,
}

impl Catalog {
    /// What `settings` come to on this store. It writes nothing but the seeds of a new one.
    pub fn new(settings: &Settings, store: &mut dyn Transaction) -> Result<Self> {
        let Seeds { identity, sketch_seed } = match store.seeds()? {
            Some(seeds) => seeds,
            None => {
                let seeds = Seeds { identity: Identity::generate(), sketch_seed: rand::random() };
                store.put_seeds(&seeds)?;
                seeds
            }
        };
        let stored = store.definitions()?;
        let stream = |(name, stream): &(Name, StreamSettings)| {
            let earlier = stored.iter().find(|stored| stored.name == *name);
            (name.clone(), Arc::new(Stream::new(name, stream, &settings.joins, sketch_seed, earlier)))
        };
        let streams: BTreeMap<_, _> = settings.streams.iter().map(stream).collect();
        let described = settings.streams.iter().map(|(name, stream)| {
            (format!("stream `{name}`"), (stream.to_string(), streams[name].digest_with_names()))
        });
        let joins =
            settings.joins.iter().map(|(name, join)| (format!("join `{name}`"), (join.to_string(), 0)));
        let declaration = Declaration { seed: sketch_seed, items: described.chain(joins).collect() };
        let (joins, edition) = (settings.joins.iter().cloned().collect(), declaration.edition());
        Ok(Self { identity, sketch_seed, streams, joins, declaration, edition })
    }

    /// How the store's streams and joins differ from these, if they do.
    pub fn disagreement(&self, store: &dyn Snapshot) -> Result<Option<Disagreement>> {
        if store.edition()? == Some(self.edition) {
            return Ok(None);
        }
        Ok(Some(Disagreement(self.declaration.difference(&store.declaration()?.unwrap_or_default()))))
    }

    /// Makes them the store's, unless that would orphan events.
    pub fn declare(&self, store: &mut dyn Transaction) -> Result<Result<(), Orphaned>> {
        let (stored, streams) = (store.definitions()?, &self.streams);
        for stored in &stored {
            let change = orphaning(stored, streams.get(&stored.name).map(|stream| &stream.definition));
            if let Some(change) = change
                && let events @ 1.. = stored_events(store, &stored.name)?
            {
                return Ok(Err(Orphaned { name: stored.name.clone(), events, change }));
            }
        }
        for stored in stored.iter().filter(|stored| !streams.contains_key(&stored.name)) {
            store.drop_stream(&stored.name)?;
        }
        // Sightings name pivots by their places. Nodes send them all again when they connect.
        let is_unchanged = |stored: &Definition| {
            streams.get(&stored.name).is_some_and(|it| {
                (&it.definition.tracks, &it.definition.zones) == (&stored.tracks, &stored.zones)
            })
        };
        for stored in stored.iter().filter(|stored| !is_unchanged(stored)) {
            store
                .watches(&stored.name)?
                .iter()
                .try_for_each(|watch| store.end_watch(&stored.name, watch.node))?;
        }
        streams.values().try_for_each(|stream| store.put_definition(&stream.definition))?;
        store.put_declaration(&self.declaration).map(Ok)
    }

    /// Whether both define these `streams` alike.
    pub fn agrees_with(&self, other: &Self, streams: &[Name]) -> bool {
        let digest = |catalog: &Self, name| catalog.streams.get::<Name>(name).map(|stream| stream.digest);
        streams.iter().all(|name| digest(self, name) == digest(other, name))
    }
}

impl Stream {
    fn new(
        name: &Name,
        settings: &StreamSettings,
        joins: &[(Name, Join)],
        sketch_seed: u64,
        earlier: Option<&Definition>,
    ) -> Self {
        let regions: Vec<_> = settings.zones.values().map(|zone| zone.region.clone()).collect();
        let value = |name: &Name| ValueRecipe::new(name.clone(), settings.places.budget());
        let values: Vec<_> = settings.values.iter().map(value).collect();
        let sample = |size| SampleRecipe::new(size, &values, earlier.and_then(|it| it.sample.as_ref()));
        let mut definition = Definition {
            sample: settings.sample.map(sample),
            values,
            extras: settings.extras.clone(),
            space: settings.space,
            weight_unit: settings.weight_unit,
            keys: settings.keyed.then(|| KeyRecipe::new(sketch_seed)),
            zones: (!regions.is_empty())
                .then(|| ZoneRecipe::new(regions, earlier.and_then(|it| it.zones.as_ref()))),
            ..Definition::new(name.clone(), settings.history.clone(), settings.places)
        };
        for (_, join) in joins {
            let Some(params) = join.params(sketch_seed) else { continue };
            for recipe in join.sides_of(name).map(|side| JoinRecipe { params, side }) {
                // Joins that ask the same of a stream share one part.
                if !definition.joins.contains(&recipe) {
                    definition.joins.push(recipe);
                }
            }
        }
        let serials = definition.zones.iter().flat_map(ZoneRecipe::serials);
        let zones = settings
            .zones
            .iter()
            .zip(serials)
            .map(|((name, zone), &serial)| (name.clone(), (serial, zone.clone())));
        let zones: BTreeMap<_, (u32, Zone)> = zones.collect();
        let pivots = zones
            .values()
            .flat_map(|&(zone, ref it)| it.ahead.iter().map(move |&ahead| Pivot { zone, ahead }));
        definition.tracks = settings.expire.map(|expire| Tracks { expire, pivots: pivots.collect() });
        Self { zones, digest: definition.digest(), definition }
    }

    /// A definition knows its zones by their serials alone.
    fn digest_with_names(&self) -> u64 {
        let names: Vec<_> = self.zones.keys().flat_map(|name| [name.as_bytes(), &[0]]).collect();
        let hash = digest(&names);
        self.digest ^ u64::from_le_bytes(std::array::from_fn(|i| hash[i]))
    }

    pub fn name(&self) -> &Name {
        &self.definition.name
    }
}

/// The rows that a stream holds, deletions included.
pub(crate) fn stored_events(store: &dyn Snapshot, stream: &Name) -> Result<u64> {
    let entries = cover(store, stream, Span::ALWAYS)?;
    Ok(entries.iter().map(|entry| entry.totals.inserted.events + entry.totals.deleted.events).sum())
}

/// Why events that were stored under one definition cannot be served under another.
fn orphaning(stored: &Definition, declared: Option<&Definition>) -> Option<&'static str> {
    let Some(declared) = declared else { return Some("which is no longer declared") };
    Some(match (&stored.history, &declared.history) {
        _ if stored.shape() != declared.shape() => match stored.shape() {
            Shape::Points => "which are points, but its `shape` has changed",
            Shape::Boxes => "which are boxes, but its `shape` has changed",
        },
        _ if stored.space != declared.space => "but its `bounds` have changed",
        _ if stored.weight_unit != declared.weight_unit => "but `weighted` or its `weight_unit` has changed",
        (None, Some(_)) => "which have no times, but it is no longer `timeless`",
        (Some(_), None) => "which have times, but it is now `timeless`",
        _ => return None,
    })
}
