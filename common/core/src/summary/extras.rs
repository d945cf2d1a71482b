//! The open end of a stream's definition, where a new kind of part goes without changing any format.

use std::fmt;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Recipe;
use super::recipe::AnyRecipe;
use super::recipes::extras::KINDS;
use crate::daemon::settings::Section;

/// A recipe that a definition holds as its [`Recipe::KIND`] and its bytes.
pub trait Extra: Recipe + Serialize + DeserializeOwned {
    /// Reads its own keys of `[streams.NAME]`; `None` if the stream does not ask for it.
    fn read(stream: &mut Section<'_>) -> Option<Self>;
}

/// A stream's extra recipes. Those that this version does not know keep their bytes, and so the stream's digest.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Written", into = "Written")]
pub struct Extras {
    written: Written,
    /// For each of `written`, unless it is unknown.
    recipes: Vec<Option<Shared>>,
}

type Written = Vec<(u8, Vec<u8>)>;
type Shared = Arc<dyn AnyRecipe + Send + Sync>;

/// An [`Extra`] with its type hidden, so that a table can list several.
pub struct Kind {
    number: u8,
    read: fn(&mut Section<'_>) -> Option<Vec<u8>>,
    decode: fn(&[u8]) -> Option<Shared>,
}

impl Kind {
    /// The row of `R` in the table.
    pub const fn of<R: Extra>() -> Self {
        Self {
            number: R::KIND,
            read: |stream| {
                let bytes = postcard::to_extend(&R::read(stream)?, Vec::new());
                Some(bytes.expect("postcard writes any plain data into a Vec"))
            },
            decode: |bytes| Some(Arc::new(decode::<R>(bytes)?)),
        }
    }
}

fn decode<R: Extra>(bytes: &[u8]) -> Option<R> {
    postcard::take_from_bytes(bytes).ok().and_then(|(recipe, rest)| rest.is_empty().then_some(recipe))
}

impl Extras {
    /// Those that a stream's settings ask for.
    pub fn read(stream: &mut Section<'_>) -> Self {
        KINDS.iter().filter_map(|kind| Some((kind.number, (kind.read)(stream)?))).collect::<Written>().into()
    }

    /// The stream's recipe of one kind.
    pub fn get<R: Extra>(&self) -> Option<R> {
        self.written.iter().find(|(kind, _)| *kind == R::KIND).and_then(|(_, bytes)| decode(bytes))
    }

    /// Each part that this version cannot build, and what to do about it. A node reports these as faults.
    pub fn faults(&self) -> impl Iterator<Item = (String, String)> {
        let remedy = "this version cannot build it, so the answers that need it lack this node's events; upgrade \
                      the node";
        let unknown = self.written.iter().zip(&self.recipes).filter(|(_, recipe)| recipe.is_none());
        unknown.map(move |((kind, _), _)| (format!("summary of kind {kind}"), remedy.to_owned()))
    }

    pub(super) fn recipes(&self) -> impl Iterator<Item = &dyn AnyRecipe> {
        self.recipes.iter().flatten().map(|recipe| &**recipe as _)
    }
}

impl From<Written> for Extras {
    fn from(written: Written) -> Self {
        let recipe = |(number, bytes): &(u8, Vec<u8>)| {
            KINDS.iter().find(|kind| kind.number == *number).and_then(|kind| (kind.decode)(bytes))
        };
        Self { recipes: written.iter().map(recipe).collect(), written }
    }
}

impl From<Extras> for Written {
    fn from(extras: Extras) -> Self {
        extras.written
    }
}

impl PartialEq for Extras {
    fn eq(&self, other: &Self) -> bool {
        self.written == other.written
    }
}

impl fmt::Debug for Extras {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.written.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn no_two_kinds_share_a_number() {
        let mut taken: BTreeSet<u8> = (1..=8).collect();
        assert!(KINDS.iter().all(|kind| taken.insert(kind.number)));
    }
}
