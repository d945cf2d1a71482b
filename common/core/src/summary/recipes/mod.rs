//! The kinds of part.

mod boxes;
mod distinct;
pub mod extras;
mod join;
mod keys;
mod places;
mod sample;
mod tree;
mod value;
mod zones;

pub use boxes::BoxRecipe;
pub use distinct::{DistinctRecipe, Objects};
pub use join::JoinRecipe;
pub use keys::KeyRecipe;
pub use places::Places;
pub use sample::SampleRecipe;
pub use tree::TreeRecipe;
pub use value::ValueRecipe;
pub use zones::{ZoneCounts, ZoneRecipe};

use super::recipe::AnyRecipe;
use crate::stream::Definition;

impl Definition {
    /// The recipe of each part that the stream's summaries hold.
    pub(super) fn recipes(&self) -> impl Iterator<Item = &dyn AnyRecipe> {
        let recipes: [Option<&dyn AnyRecipe>; _] = [
            Some(self.places.recipe()),
            self.keys.as_ref().map(|keys| keys as _),
            self.zones.as_ref().map(|zones| zones as _),
            self.sample.as_ref().map(|sample| sample as _),
            self.tracks.as_ref().map(|_| &DistinctRecipe as _),
        ];
        let (joins, values) = (self.joins.iter().map(|it| it as _), self.values.iter().map(|it| it as _));
        recipes.into_iter().flatten().chain(joins).chain(values).chain(self.extras.recipes())
    }
}
