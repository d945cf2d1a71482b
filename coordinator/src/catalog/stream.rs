//! One stream as it is served: what its settings come to, given what it was before.

use std::collections::BTreeMap;

use quadrat_common::link::digest;
use quadrat_common::stream::{Definition, Name, Pivot, Tracks};
use quadrat_common::summary::{JoinRecipe, KeyRecipe, SampleRecipe, ValueRecipe, ZoneCounts};
use quadrat_common::time::Moment;

use super::zones::Coverage;
use crate::settings::{Join, StreamSettings, Zone};
use crate::store::{Retired, ZoneRegister};

pub(crate) struct Stream {
    /// What nodes build, and answers use.
    pub definition: Definition,
    pub digest: u64,
    /// What stored summaries keep: that, and what has lately been taken out.
    pub stored: Definition,
    /// By name, each with its serial.
    pub zones: BTreeMap<String, (u32, Zone)>,
    coverage: Option<Coverage>,
}

/// All that a stream is made from.
#[derive(Clone, Copy)]
pub(super) struct Declared<'a> {
    pub name: &'a Name,
    pub settings: &'a StreamSettings,
    pub joins: &'a [(Name, Join)],
    pub sketch_seed: u64,
    /// Its definition in the store.
    pub earlier: Option<&'a Definition>,
}

impl Stream {
    /// Brings `retired` up to date. If the stream is as it was, nothing changes, so coordinators agree whenever they start.
    pub(super) fn new(declared: Declared<'_>, retired: &mut Retired, now: Moment) -> Self {
        if retired.zones.is_none() {
            retired.zones = declared.earlier.and_then(|it| it.zones.as_ref()).map(ZoneRegister::of);
        }
        let (definition, zones) = declared.define(retired, now);
        if let Some(earlier) = declared.earlier.filter(|&earlier| *earlier != definition) {
            retired.replace(earlier, &definition, now);
        }
        let (stored, coverage) = (retired.widen(&definition), retired.zones.clone().map(Coverage::from));
        Self { digest: definition.digest(), definition, stored, zones, coverage }
    }

    pub fn name(&self) -> &Name {
        &self.definition.name
    }

    /// The weight in `counts` of the events whose nodes knew of the zone with this serial.
    pub fn covered(&self, counts: &ZoneCounts, serial: u32) -> u64 {
        self.coverage.as_ref().map_or(0, |coverage| coverage.of(counts, serial))
    }

    /// A definition knows its zones by their serials alone.
    pub(super) fn digest_with_names(&self) -> u64 {
        let names: Vec<_> = self.zones.keys().flat_map(|name| [name.as_bytes(), &[0]]).collect();
        let hash = digest(&names);
        self.digest ^ u64::from_le_bytes(std::array::from_fn(|i| hash[i]))
    }
}

impl Declared<'_> {
    fn define(self, retired: &mut Retired, now: Moment) -> (Definition, BTreeMap<String, (u32, Zone)>) {
        let Self { name, settings, sketch_seed, .. } = self;
        let known = || self.earlier.into_iter().chain(retired.definitions.iter().map(|(_, it)| it));
        let value = |name: &Name| {
            let value = ValueRecipe::new(name.clone(), settings.places.budget());
            let earlier = known().flat_map(|it| &it.values).find(|it| it.is_named(name));
            let id = earlier.map_or(value.id().wrapping_add(retired.generation), ValueRecipe::id);
            value.with_id(id)
        };
        let values: Vec<_> = settings.values.iter().map(value).collect();
        let sample = |size| SampleRecipe::new(size, &values, known().find_map(|it| it.sample.as_ref()));
        let mut definition = Definition {
            sample: settings.sample.map(sample),
            values,
            extras: settings.extras.clone(),
            space: settings.space,
            weight_unit: settings.weight_unit,
            keys: settings.keyed.then(|| KeyRecipe::new(sketch_seed)),
            joins: self.join_recipes(),
            ..Definition::new(name.clone(), settings.history.clone(), settings.places)
        };

        let regions: Vec<_> = settings.zones.values().map(|zone| zone.region.clone()).collect();
        if retired.zones.is_none() && !regions.is_empty() {
            retired.zones = Some(ZoneRegister::first(&regions, retired.generation));
        }
        let mut serials = Vec::new();
        if let Some(register) = &mut retired.zones {
            serials = register.serials(&regions, retired.generation);
            if !register.declares(&serials) {
                register.declare(&regions, &serials, now);
            }
            definition.zones = (!regions.is_empty()).then(|| register.recipe(regions, &serials));
        }
        let zones = settings.zones.iter().zip(serials);
        let zones: BTreeMap<_, _> =
            zones.map(|((name, zone), serial)| (name.clone(), (serial, zone.clone()))).collect();
        let pivots = zones
            .values()
            .flat_map(|&(zone, ref it)| it.ahead.iter().map(move |&ahead| Pivot { zone, ahead }));
        definition.tracks = settings.expire.map(|expire| Tracks { expire, pivots: pivots.collect() });
        (definition, zones)
    }

    fn join_recipes(self) -> Vec<JoinRecipe> {
        let mut recipes = Vec::new();
        for (_, join) in self.joins {
            let Some(params) = join.params(self.sketch_seed) else { continue };
            for recipe in join.sides_of(self.name).map(|side| JoinRecipe { params, side }) {
                // Joins that ask the same of a stream share one part.
                if !recipes.contains(&recipe) {
                    recipes.push(recipe);
                }
            }
        }
        recipes
    }
}
