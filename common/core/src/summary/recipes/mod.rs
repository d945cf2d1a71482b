//! The kinds of part.

mod keys;
mod tree;

pub use keys::KeyRecipe;
pub use tree::TreeRecipe;

use super::recipe::AnyRecipe;
use crate::stream::Definition;

impl Definition {
    /// The recipe of each part that the stream's summaries hold.
    pub(super) fn recipes(&self) -> impl Iterator<Item = &dyn AnyRecipe> {
        let recipes: [Option<&dyn AnyRecipe>; _] =
            [Some(&self.tree), self.keys.as_ref().map(|keys| keys as _)];
        recipes.into_iter().flatten()
    }
}
