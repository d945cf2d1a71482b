//! What a file holds, and an event with readings as a row of fixed width, in little-endian numbers.
//!
//! A row has the longitude, the latitude and the time, each reading, the weight if there is one, and the hash of each
//! label, in eight bytes each. Four more hold twice its serial's distance from the file's first, and 1 more for a deletion.

use quadrat_common::stream::{Name, ObjectId, label_hash};
use quadrat_common::summary::{Batch, Definition, Frame, ValueRecipe};
use serde::{Deserialize, Serialize};

const WORD: usize = 8;
const VALUES_FROM: usize = 3;
/// Stands among the ids of the values for the reports' objects, whose ids a float holds exactly.
pub const OBJECTS: u32 = u32::MAX;
/// Stands between the ids of the values and those of the dimensions.
const DIMENSIONS: u32 = u32::MAX - 1;

/// Whose rows a file holds, and what is in them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub stream: Name,
    lineage: u32,
    frame: Frame,
    is_weighted: bool,
    /// The ids of the values, and of any dimensions.
    ids: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    layout: &'a Layout,
    words: &'a [[u8; WORD]],
    mark: u32,
}

impl Layout {
    /// `None` for a stream that is not retained.
    pub fn of(definition: &Definition) -> Option<Self> {
        let objects = definition.tracks.as_ref().map(|_| OBJECTS);
        let names = &definition.dimensions.names;
        let dimensions = names.first().map(|_| DIMENSIONS).into_iter().chain(names.iter().map(dimension_id));
        Some(Self {
            lineage: lineage(definition, definition.has_values()).filter(|_| definition.is_retained())?,
            stream: definition.name.clone(),
            frame: definition.frame(),
            is_weighted: definition.weight_unit.is_some(),
            ids: definition.values().map(ValueRecipe::id).chain(objects).chain(dimensions).collect(),
        })
    }

    /// Whether the file's events are still those of the stream.
    pub fn is_of(&self, definition: &Definition) -> bool {
        (&self.stream, Some(self.lineage), self.frame)
            == (&definition.name, lineage(definition, self.has_readings()), definition.frame())
    }

    /// Whether the stream has certainly started afresh since the file was written, so that no settings bring it back.
    pub fn is_superseded_by(&self, definition: &Definition) -> bool {
        lineage(definition, self.has_readings()).is_some_and(|lineage| lineage != self.lineage)
    }

    /// Whether the file has rows of fixed width. If not, it has pages of columns.
    pub fn has_readings(&self) -> bool {
        self.values().iter().any(|&id| id != OBJECTS)
    }

    pub fn has_objects(&self) -> bool {
        self.values().contains(&OBJECTS)
    }

    #[inline]
    fn values(&self) -> &[u32] {
        self.ids.split(|&id| id == DIMENSIONS).next().unwrap_or_default()
    }

    #[inline]
    pub fn dimensions(&self) -> &[u32] {
        self.ids.get(self.values().len() + 1..).unwrap_or_default()
    }

    /// `filter` with each dimension as the file numbers it. `None` if it was written without one of them.
    pub fn filter<'a>(&self, filter: &'a [(Name, Vec<u64>)]) -> Option<Vec<(usize, &'a [u64])>> {
        let dimension = |name| self.dimensions().iter().position(|&id| id == dimension_id(name));
        filter.iter().map(|(name, hashes)| Some((dimension(name)?, &hashes[..]))).collect()
    }

    pub fn row_bytes(&self) -> usize {
        WORD * (VALUES_FROM + self.values().len() + usize::from(self.is_weighted) + self.dimensions().len())
            + size_of::<u32>()
    }

    /// Which of a row's readings is of the value `id`.
    pub fn column(&self, id: u32) -> Option<usize> {
        self.values().iter().position(|&other| other == id)
    }

    /// Appends the batch's event at `index`, whose serial is `offset` after the file's first.
    #[inline]
    pub fn write(&self, bytes: &mut Vec<u8>, batch: &Batch, index: usize, offset: usize) {
        let point = batch.points[index];
        bytes.extend(point.lon.degrees().to_le_bytes());
        bytes.extend(point.lat.degrees().to_le_bytes());
        bytes.extend(batch.times.get(index).map_or(0, |time| time.millis()).to_le_bytes());
        for (column, &id) in self.values().iter().enumerate() {
            let value = match id {
                OBJECTS => object(batch, index).map(|id| id as f64),
                _ => batch.values.get(column).and_then(|readings| readings.get(index).copied()),
            };
            bytes.extend(value.unwrap_or(f64::NAN).to_le_bytes());
        }
        if self.is_weighted {
            bytes.extend(batch.weights.get(index).map_or(1, |weight| weight.units()).to_le_bytes());
        }
        (0..self.dimensions().len())
            .for_each(|dimension| bytes.extend(label(batch, dimension, index).to_le_bytes()));
        let is_deletion = batch.deletions.binary_search(&index).is_ok();
        bytes.extend((2 * offset as u32 + u32::from(is_deletion)).to_le_bytes());
    }

    pub fn rows<'a>(&'a self, bytes: &'a [u8]) -> impl ExactSizeIterator<Item = Row<'a>> {
        bytes.chunks_exact(self.row_bytes()).map(|row| {
            let (words, mark) = row.as_chunks();
            Row { layout: self, words, mark: u32::from_le_bytes(mark.try_into().unwrap_or_default()) }
        })
    }
}

/// Readings stand beside the shipped samples, so they count only for as long as those do.
fn lineage(definition: &Definition, has_readings: bool) -> Option<u32> {
    Some(definition.lineage ^ if has_readings { definition.sample()?.lineage() } else { 0 })
}

/// The id of the object of the batch's report at `index`.
#[inline]
pub fn object(batch: &Batch, index: usize) -> Option<u64> {
    Some(ObjectId::new(batch.motions.get(index)?.id.as_deref()?).0)
}

fn dimension_id(name: &Name) -> u32 {
    label_hash(name.as_str()) as u32
}

/// The hash of what the batch's event at `index` has in a dimension. One that cannot be used is equal to no text.
pub fn label(batch: &Batch, dimension: usize, index: usize) -> u64 {
    batch.labels.get(dimension).and_then(|labels| labels.get(index)?.as_deref()).map_or(0, label_hash)
}

impl Row<'_> {
    #[inline]
    pub fn label(self, dimension: usize) -> u64 {
        u64::from_le_bytes(self.words[self.words.len() - self.layout.dimensions().len() + dimension])
    }

    #[inline]
    pub fn place(self) -> [f64; 2] {
        [self.words[0], self.words[1]].map(f64::from_le_bytes)
    }

    #[inline]
    pub fn time(self) -> i64 {
        i64::from_le_bytes(self.words[2])
    }

    #[inline]
    pub fn reading(self, column: usize) -> f64 {
        f64::from_le_bytes(self.words[VALUES_FROM + column])
    }

    #[inline]
    pub fn weight(self) -> u64 {
        self.words
            .get(VALUES_FROM + self.layout.values().len())
            .filter(|_| self.layout.is_weighted)
            .copied()
            .map_or(1, u64::from_le_bytes)
    }

    #[inline]
    pub fn offset(self) -> u64 {
        (self.mark / 2).into()
    }

    /// 0 for an event, and 1 for a deletion.
    #[inline]
    pub fn layer(self) -> usize {
        self.mark as usize % 2
    }
}
