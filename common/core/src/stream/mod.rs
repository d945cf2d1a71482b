//! Streams: declared once at the coordinator, and sent to the nodes that feed them.

mod history;
mod name;
mod space;
mod tracks;
mod weight;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::envelope::Format;
use crate::summary::{Extras, JoinRecipe, KeyRecipe, Places, SampleRecipe, ValueRecipe, ZoneRecipe};

pub use history::{Calendar, History, HistoryError, Tier};
pub use name::{Name, NameError};
pub use space::Space;
pub use tracks::{ObjectId, Pivot, Tracks};
pub use weight::{Weight, WeightError, WeightUnit, WeightUnitError};

/// How one stream's events are summarised.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    /// What sources and queries call it.
    pub name: Name,
    /// How its time is cut; `None` if it is timeless.
    pub history: Option<History>,
    /// What its positions mean.
    pub space: Space,
    /// What its weights are counted in; `None` if each event counts as one.
    pub weight_unit: Option<WeightUnit>,
    /// Its summary of where events are.
    pub places: Places,
    /// Its sketch of keys, if it is keyed.
    pub keys: Option<KeyRecipe>,
    /// Its sides of spatial joins, all different.
    pub joins: Vec<JoinRecipe>,
    /// Its zones, if it has any.
    pub zones: Option<ZoneRecipe>,
    /// What it keeps of each of its values.
    pub values: Vec<ValueRecipe>,
    /// Its sample. A stream with values has one.
    pub sample: Option<SampleRecipe>,
    /// How its objects are followed, if its points are reports of such.
    pub tracks: Option<Tracks>,
    /// Its parts of every other kind. A new field would break each stored definition and each deployed node.
    pub extras: Extras,
}

/// Stands for what the numbers in a summary mean: its stream's shape, space and unit of weight. Summaries of
/// different frames never merge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame(pub u32);

impl Definition {
    /// A stream on the globe that keeps nothing but where its events are.
    pub fn new(name: Name, history: Option<History>, places: Places) -> Self {
        let (space, weight_unit, keys, joins, zones, values, sample, tracks, extras) = Default::default();
        Self { name, history, space, weight_unit, places, keys, joins, zones, values, sample, tracks, extras }
    }

    /// The names of its values, in the order of a batch's columns.
    pub fn value_names(&self) -> impl Iterator<Item = &Name> {
        self.values.iter().map(ValueRecipe::name)
    }

    /// What its events are.
    pub fn shape(&self) -> Shape {
        self.places.shape()
    }

    /// The frame of its summaries. The usual ones take one byte.
    pub fn frame(&self) -> Frame {
        let shape = self.shape() as u32;
        if self.space == Space::Globe && self.weight_unit.is_none() {
            return Frame(shape);
        }
        let bytes = postcard::to_extend(&(shape, self.space, self.weight_unit), Vec::new());
        Frame(xxh3_64(&bytes.expect("postcard writes any plain data into a Vec")) as u32 | 2)
    }

    /// Differs between any two definitions, all but surely.
    pub fn digest(&self) -> u64 {
        xxh3_64(&self.to_bytes())
    }
}

impl Format for Definition {
    const WHAT: &'static str = "stream definition";
}

/// What a stream's events are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    /// Each has a longitude and a latitude. So have the reports of [`Tracks`].
    #[default]
    Points,
    /// Each has a west, a south, an east and a north edge.
    Boxes,
}

/// A text that is no [`Shape`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not supported; write \"points\", \"boxes\" or \"tracks\"")]
pub struct ShapeError(String);

impl Shape {
    /// Its name in the `shape` setting.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Points => "points",
            Self::Boxes => "boxes",
        }
    }
}

impl FromStr for Shape {
    type Err = ShapeError;

    fn from_str(text: &str) -> Result<Self, ShapeError> {
        let shape = [Self::Points, Self::Boxes].into_iter().find(|shape| shape.as_str() == text);
        shape.ok_or_else(|| ShapeError(text.to_owned()))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
