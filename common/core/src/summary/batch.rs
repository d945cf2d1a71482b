//! Events on their way into a summary.

use std::ops::Range;

use quadrat_summaries::{Key, Point};

use crate::time::Moment;

/// Events of one stream, in columns.
///
/// A column that the stream has no use for is empty. Every other one is as long as `points`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Batch {
    /// Where each event happened.
    pub points: Vec<Point>,
    /// When; empty for a timeless stream.
    pub times: Vec<Moment>,
    /// What it joins on, if it has a key; empty unless the stream is keyed.
    pub keys: Vec<Option<Key>>,
}

impl Batch {
    /// The number of events.
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Whether any two events differ in place or time.
    pub fn is_varied(&self) -> bool {
        self.points.windows(2).any(|pair| pair[0] != pair[1])
            || self.times.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// Some of the events.
    pub fn rows(&self, rows: Range<usize>) -> Rows<'_> {
        Rows {
            times: self.times.get(rows.clone()).unwrap_or_default(),
            keys: self.keys.get(rows.clone()).unwrap_or_default(),
            points: &self.points[rows],
        }
    }
}

/// A run of a [`Batch`]'s events.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    pub(super) points: &'a [Point],
    pub(super) times: &'a [Moment],
    pub(super) keys: &'a [Option<Key>],
}
