//! Events on their way into a summary.

use std::ops::Range;

use quadrat_summaries::{BBox, Key, Point};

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
    /// When; empty for a timeless stream.
    pub times: Vec<Moment>,
    /// What it joins on, if it has a key; empty unless the stream is keyed.
    pub keys: Vec<Option<Key>>,
}

impl Batch {
    /// The number of events.
    pub fn len(&self) -> usize {
        self.points.len() + self.boxes.len()
    }

    /// Whether there are none.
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

    /// Some of the events.
    pub fn rows(&self, rows: Range<usize>) -> Rows<'_> {
        Rows {
            times: self.times.get(rows.clone()).unwrap_or_default(),
            keys: self.keys.get(rows.clone()).unwrap_or_default(),
            points: self.points.get(rows.clone()).unwrap_or_default(),
            boxes: self.boxes.get(rows).unwrap_or_default(),
        }
    }
}

/// A run of a [`Batch`]'s events.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    pub(super) points: &'a [Point],
    pub(super) boxes: &'a [BBox],
    pub(super) times: &'a [Moment],
    pub(super) keys: &'a [Option<Key>],
}

impl Rows<'_> {
    pub(super) fn len(&self) -> usize {
        self.points.len() + self.boxes.len()
    }
}
