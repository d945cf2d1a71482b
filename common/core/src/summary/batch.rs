//! Events on their way into a summary.

use std::ops::Range;

use compact_str::CompactString;
use quadrat_summaries::readings::EventId;
use quadrat_summaries::{BBox, Key, Point};

use super::{Definition, ValueRecipe, ZoneRecipe};
use crate::stream::Weight;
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
    /// The indices of the events that take back an earlier one, in order. Most batches have none.
    pub deletions: Vec<usize>,
    /// Each event's object and its motion; empty unless the reader was asked for them.
    pub motions: Vec<Motion>,
    /// The first event's id, once it has one. The others follow on from it.
    pub first: EventId,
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
            first: EventId { serial: self.first.serial + rows.start as u64, ..self.first },
            start: rows.start,
            columns: &self.values,
            definition: None,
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
    pub(super) first: EventId,
    /// Where the run begins in `columns`, which are the whole batch's.
    start: usize,
    columns: &'a [Vec<f64>],
    definition: Option<&'a Definition>,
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

    pub(super) fn zones(&self) -> Option<&'a ZoneRecipe> {
        self.definition?.zones()
    }

    /// The readings of the value at `index`.
    pub(super) fn column(&self, index: usize) -> &'a [f64] {
        self.columns
            .get(index)
            .and_then(|all| all.get(self.start..self.start + self.len()))
            .unwrap_or_default()
    }

    /// Each value's id, and its readings.
    pub(super) fn readings(&self) -> impl Iterator<Item = (u32, &'a [f64])> {
        let ids = self.definition.into_iter().flat_map(Definition::values).map(ValueRecipe::id);
        (0..self.columns.len()).zip(ids).map(|(index, id)| (id, self.column(index)))
    }

    pub(super) fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    /// Each entry of one of the columns, with its event's weight in units.
    pub(super) fn weighed<T: Copy>(&self, column: &'a [T]) -> impl Iterator<Item = (T, u64)> {
        let weights = self.weights.iter().map(|weight| weight.units());
        column.iter().copied().zip(weights.chain(std::iter::repeat(1)))
    }

    pub(super) fn weight(&self) -> u64 {
        if self.is_weighted() {
            self.weights.iter().fold(0, |sum, weight| sum.saturating_add(weight.units()))
        } else {
            self.len() as u64
        }
    }
}
