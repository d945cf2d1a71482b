//! Events on their way into a summary.

use std::collections::BTreeMap;
use std::ops::Range;

use compact_str::CompactString;
use quadrat_summaries::readings::EventId;
use quadrat_summaries::{BBox, Key, Point};

use super::{Definition, ValueRecipe, ZoneRecipe};
use crate::stream::{Group, Weight};
use crate::time::Moment;

/// Events of one stream, in columns.
///
/// A column that the stream has no use for is empty. Every other one has an entry for each event.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Batch {
    /// Where each event happened; empty unless the stream is of points.
    pub points: Vec<Point>,
    /// What each event covers; empty unless the stream is of boxes.
    pub boxes: Vec<BBox>,
    /// When each event happened; empty for a timeless stream.
    pub times: Vec<Moment>,
    /// What each event joins on, if it has a key; empty unless the stream is keyed.
    pub keys: Vec<Option<Key>>,
    /// How much each event counts; empty unless the stream is weighted.
    pub weights: Vec<Weight>,
    /// A column for each of the stream's `values`, in their order. NaN stands for a missing reading.
    pub values: Vec<Vec<f64>>,
    /// A column for each of the stream's dimensions, until the events have their groups. Empty text is a missing value,
    /// and `None` one that is too long or no text.
    pub labels: Vec<Vec<Option<CompactString>>>,
    /// Each event's group; empty unless the stream has dimensions.
    pub groups: Vec<Group>,
    /// The indices of the events that take back an earlier one, in order. Most batches have none.
    pub deletions: Vec<usize>,
    /// Each event's object and its motion; empty unless the reader was asked for them.
    pub motions: Vec<Motion>,
    /// The hash by which a repeat of each event is known; empty unless its source has `unique`.
    pub unique: Vec<u64>,
    /// The first event's id, once it has one. The others follow on from it.
    pub first: EventId,
    /// Each event's id, in a batch that was gathered from others and has any use for them.
    pub ids: Vec<EventId>,
}

/// What a report says of a moving object, as far as it is known.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Motion {
    /// The object's name.
    pub id: Option<CompactString>,
    /// Metres a second.
    pub speed: Option<f64>,
    /// Degrees clockwise from north, below 360.
    pub course: Option<f64>,
}

impl Batch {
    /// The number of events.
    pub fn len(&self) -> usize {
        self.points.len() + self.boxes.len()
    }

    /// Whether the batch has no events.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether any two events differ in place or time.
    pub fn is_varied(&self) -> bool {
        fn varies<T: PartialEq>(column: &[T]) -> bool {
            column.windows(2).any(|pair| pair[0] != pair[1])
        }
        varies(&self.points) || varies(&self.boxes) || varies(&self.times)
    }

    /// Appends these `rows` of `other`, which has the same columns. Their ids are kept only `with_ids`.
    pub fn gather(&mut self, other: &Self, rows: impl Iterator<Item = usize> + Clone, with_ids: bool) {
        fn column<T: Clone>(ours: &mut Vec<T>, theirs: &[T], rows: impl Iterator<Item = usize>) {
            if !theirs.is_empty() {
                ours.extend(rows.map(|row| theirs[row].clone()));
            }
        }
        if !other.deletions.is_empty() {
            let deletions =
                rows.clone().zip(self.len()..).filter(|(row, _)| other.deletions.binary_search(row).is_ok());
            self.deletions.extend(deletions.map(|(_, index)| index));
        }
        column(&mut self.points, &other.points, rows.clone());
        column(&mut self.boxes, &other.boxes, rows.clone());
        column(&mut self.times, &other.times, rows.clone());
        column(&mut self.keys, &other.keys, rows.clone());
        column(&mut self.weights, &other.weights, rows.clone());
        column(&mut self.motions, &other.motions, rows.clone());
        column(&mut self.groups, &other.groups, rows.clone());
        self.values.resize(other.values.len().max(self.values.len()), Vec::new());
        self.values
            .iter_mut()
            .zip(&other.values)
            .for_each(|(ours, theirs)| column(ours, theirs, rows.clone()));
        self.ids.extend(rows.take_while(|_| with_ids).map(|row| other.id(row)));
    }

    /// The memory that its events take, without the room for more.
    pub fn memory_bytes(&self) -> usize {
        let Self { points, boxes, times, keys, weights, values, groups, deletions, motions, ids, .. } = self;
        let places = size_of_val(&points[..]) + size_of_val(&boxes[..]) + size_of_val(&motions[..]);
        let words = times.len() + keys.len() + weights.len() + groups.len() + deletions.len() + 2 * ids.len();
        places + size_of::<u64>() * (words + values.iter().map(Vec::len).sum::<usize>())
    }

    /// The rows of each group, in their order.
    pub fn rows_by_group(&self) -> BTreeMap<Group, Vec<usize>> {
        let address = |&row: &usize| self.groups.get(row).map(Group::address);
        let (mut rows, mut by_group) = (Vec::from_iter(0..self.len()), BTreeMap::<_, Vec<_>>::new());
        rows.sort_by_cached_key(address);
        for rows in rows.chunk_by(|a, b| address(a) == address(b)) {
            by_group.entry(self.groups.get(rows[0]).cloned().unwrap_or_default()).or_default().extend(rows);
        }
        by_group.values_mut().for_each(|rows| rows.sort_unstable());
        by_group
    }

    fn id(&self, row: usize) -> EventId {
        self.ids.get(row).copied().unwrap_or(EventId { serial: self.first.serial + row as u64, ..self.first })
    }

    /// The longest run at the start of `rows` that is all insertions or all deletions. `rows` must not be empty.
    #[inline]
    pub fn run(&self, mut rows: Range<usize>) -> Rows<'_> {
        let later = &self.deletions[self.deletions.partition_point(|&row| row < rows.start)..];
        let deletions =
            later.iter().zip(rows.clone()).take_while(|&(&deletion, row)| deletion == row).count();
        rows.end = match later.first() {
            Some(_) if deletions > 0 => rows.start + deletions,
            next => next.map_or(rows.end, |&next| next.min(rows.end)),
        };
        Rows {
            are_deletions: deletions > 0,
            start: rows.start,
            batch: self,
            definition: None,
            value_ids: &[],
            motions: self.motions.get(rows.clone()).unwrap_or_default(),
            weights: self.weights.get(rows.clone()).unwrap_or_default(),
            times: self.times.get(rows.clone()).unwrap_or_default(),
            keys: self.keys.get(rows.clone()).unwrap_or_default(),
            points: self.points.get(rows.clone()).unwrap_or_default(),
            boxes: self.boxes.get(rows).unwrap_or_default(),
        }
    }
}

/// A run of a [`Batch`]'s events: all insertions, or all deletions.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    pub(super) points: &'a [Point],
    pub(super) boxes: &'a [BBox],
    pub(super) times: &'a [Moment],
    pub(super) keys: &'a [Option<Key>],
    pub(super) weights: &'a [Weight],
    pub(super) are_deletions: bool,
    /// Where the run begins in `batch`.
    pub(super) start: usize,
    pub(super) batch: &'a Batch,
    definition: Option<&'a Definition>,
    /// Without a definition, the ids of the batch's values.
    value_ids: &'a [u32],
    pub(super) motions: &'a [Motion],
}

impl<'a> Rows<'a> {
    /// The number of events.
    pub fn len(&self) -> usize {
        self.points.len() + self.boxes.len()
    }

    /// Whether the run has no events.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Attaches the definition, for the parts that need to know their stream's values or zones.
    pub(super) fn of_stream(self, definition: &'a Definition) -> Self {
        Self { definition: Some(definition), ..self }
    }

    /// Says which values the batch has, in place of a definition.
    pub(super) fn with_values(self, value_ids: &'a [u32]) -> Self {
        Self { value_ids, ..self }
    }

    pub(super) fn id(&self, row: usize) -> EventId {
        self.batch.id(self.start + row)
    }

    pub(super) fn zones(&self) -> Option<&'a ZoneRecipe> {
        self.definition?.zones()
    }

    /// The readings of the value at `index`.
    fn column(&self, index: usize) -> &'a [f64] {
        self.batch
            .values
            .get(index)
            .and_then(|all| all.get(self.start..self.start + self.len()))
            .unwrap_or_default()
    }

    /// Each value's id, and its readings.
    pub(super) fn readings(&self) -> impl Iterator<Item = (u32, &'a [f64])> {
        let ids = self.definition.into_iter().flat_map(Definition::values).map(ValueRecipe::id);
        (0..self.batch.values.len())
            .zip(ids.chain(self.value_ids.iter().copied()))
            .map(|(index, id)| (id, self.column(index)))
    }

    pub(super) fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    /// Each entry of one of the columns, with its event's weight in units.
    pub(super) fn weighed<T: Copy>(&self, column: &'a [T]) -> impl Iterator<Item = (T, u64)> {
        let weights = self.weights.iter().map(|weight| weight.units());
        column.iter().copied().zip(weights.chain(std::iter::repeat(1)))
    }

    /// How far rounding has moved their weights in all, in units.
    pub(super) fn rounding(&self) -> f64 {
        self.weights.iter().map(|weight| weight.rounding()).sum()
    }

    /// What they take of a summary's room.
    pub(super) fn load(&self) -> u64 {
        self.weight().saturating_add(self.len() as u64)
    }

    pub(super) fn weight(&self) -> u64 {
        if self.is_weighted() {
            self.weights.iter().fold(0, |sum, weight| sum.saturating_add(weight.units()))
        } else {
            self.len() as u64
        }
    }
}
