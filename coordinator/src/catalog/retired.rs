//! Keeping what is taken out of a stream, so that a slip in the settings costs stored events nothing.

use quadrat_common::stream::{Definition, Tracks};
use quadrat_common::summary::{Places, Recipe, SampleRecipe, ValueRecipe};
use quadrat_common::time::Moment;
use quadrat_summaries::Budget;

use super::GRACE;
use crate::store::Retired;

/// Those of a stream's retired definitions together. With its own, they must fit one summary.
const VALUES_AND_JOINS_MAX: usize = 48;

impl Retired {
    /// Notes that `earlier` has given way to `definition`, and forgets what is past keeping.
    pub(super) fn replace(&mut self, earlier: &Definition, definition: &Definition, now: Moment) {
        let tracks = earlier.tracks.as_ref().map(|tracks| Tracks { pivots: Vec::new(), ..*tracks });
        let earlier = Definition { zones: None, tracks, ..earlier.clone() };
        self.definitions.retain(|(_, other)| *other != earlier);
        self.definitions.insert(0, (now, earlier));

        let (values, own) =
            (self.widen(definition).values.len(), definition.values.len() + definition.joins.len());
        self.definitions.retain(|&(replaced, _)| now.since(replaced) <= GRACE);
        let is_crowded =
            |stored: Definition| stored.values.len() + stored.joins.len() > own + VALUES_AND_JOINS_MAX;
        while is_crowded(self.widen(definition)) {
            self.definitions.pop();
        }
        let has_forgotten_zones = self.zones.as_mut().is_some_and(|zones| zones.forget(now));
        self.zones.take_if(|register| register.zones.is_empty());
        if has_forgotten_zones || self.widen(definition).values.len() < values {
            self.generation += 1;
        }
    }

    /// `definition` with every part that has been retired, each as fine as it has been.
    pub(super) fn widen(&self, definition: &Definition) -> Definition {
        let mut stored = definition.clone();
        for (_, earlier) in self.definitions.iter().filter(|(_, it)| it.frame() == definition.frame()) {
            let [ours, theirs] = [stored.places, earlier.places].map(Places::budget);
            let finest = Budget::new(ours.epsilon().min(theirs.epsilon()), ours.bytes().max(theirs.bytes()));
            stored.places = Places::new(stored.shape(), finest.unwrap_or(ours));
            stored.keys = stored.keys.or(earlier.keys);
            stored.tracks = stored.tracks.or_else(|| earlier.tracks.clone());
            stored.sample =
                [earlier.sample.clone(), stored.sample].into_iter().flatten().max_by_key(SampleRecipe::size);
            add_missing(&mut stored.values, &earlier.values);
            add_missing(&mut stored.joins, &earlier.joins);
        }
        let budget = stored.places.budget();
        stored.values = stored
            .values
            .iter()
            .map(|it| ValueRecipe::new(it.name().clone(), budget).with_id(it.id()))
            .collect();
        stored.sample = stored.sample.map(|it| SampleRecipe::new(it.size(), &stored.values, Some(&it)));
        stored.zones = self.zones.as_ref().map(|register| {
            let recipe = definition.zones.clone().unwrap_or_else(|| register.recipe(Vec::new(), &[]));
            let editions = (0..=register.numbered).chain(register.editions.iter().copied());
            recipe.keeping(register.zones.keys().copied().collect(), editions.collect())
        });
        stored
    }
}

fn add_missing<R: Recipe>(recipes: &mut Vec<R>, others: &[R]) {
    for other in others {
        if recipes.iter().all(|recipe| recipe.fingerprint() != other.fingerprint()) {
            recipes.push(other.clone());
        }
    }
}
