//! Reads plain rows in one pass, parsing each value where it stands.
//!
//! A plain row is one line that gives an event, with no spaces around its numbers and no quotes within the
//! cells that are read. Any other is declined and left to the general path, which alone decides what is wrong with a row.

use std::ops::RangeInclusive;

use quadrat_common::summary::Batch;

use crate::decode::event::marks::Marks;
use crate::decode::event::{EventReader, point};
use crate::decode::layout::{Layout, Roles};
use crate::decode::text::decimal;
use crate::decode::text::lines::{Extent, Window};
use crate::decode::text::search::find_any;
use crate::decode::time::TimeLimits;
use crate::decode::values::Readings;

/// What to do with a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Step {
    Lon,
    Lat,
    Time,
    Clock,
    Key,
    Weight,
    Delete,
    Skip,
}

/// The step of each role. Those of boxes and tracks have none, so that points do not pay for them.
const STEPS: Roles<Option<Step>> = Roles {
    lon: Some(Step::Lon),
    lat: Some(Step::Lat),
    east: None,
    north: None,
    time: Some(Step::Time),
    clock: Some(Step::Clock),
    zone: None,
    key: Some(Step::Key),
    weight: Some(Step::Weight),
    delete: Some(Step::Delete),
    id: None,
    speed: None,
    course: None,
};

/// The reader of one table's plain rows.
#[derive(Debug)]
pub(in crate::decode) struct FastPath {
    delimiter: u8,
    decimal_mark: u8,
    /// A step for each cell that a row may have.
    steps: Vec<Step>,
    /// How many of the last steps a row may go without.
    optional_steps: usize,
    /// Whether there is a weight or a `delete`.
    has_marks: bool,
    /// For each cell, the values that it holds besides what its step reads. Empty if the stream has none.
    values: Vec<Vec<usize>>,
}

impl FastPath {
    /// For rows with any of these `widths`. Returns `None` if a column has two roles, or the rows are boxes.
    pub(super) fn new(
        delimiter: u8,
        layout: Layout,
        value_columns: impl Iterator<Item = Option<usize>>,
        widths: RangeInclusive<usize>,
    ) -> Option<Self> {
        let mut steps = vec![Step::Skip; *widths.end()];
        for (column, step) in layout.into_iter().zip(STEPS) {
            if let Some(column) = column {
                *steps.get_mut(column).filter(|taken| **taken == Step::Skip)? = step?;
            }
        }
        let mut values = Vec::new();
        for (value, column) in value_columns.enumerate() {
            values.resize(steps.len(), Vec::new());
            if let Some(column) = column {
                values.get_mut(column)?.push(value);
            }
        }
        let decimal_mark = if delimiter == b',' { b'.' } else { b',' };
        let has_marks = layout.weight.or(layout.delete).is_some();
        Some(Self {
            delimiter,
            decimal_mark,
            steps,
            has_marks,
            values,
            optional_steps: widths.end() - widths.start(),
        })
    }

    /// Adds the events of the plain rows at the front of `bytes`. Returns their extent, with their line ends.
    pub fn read(
        &self,
        bytes: &[u8],
        events: &mut EventReader,
        readings: &mut Readings,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Extent {
        if self.has_marks || !self.values.is_empty() {
            self.rows::<true>(bytes, events, readings, now, batch)
        } else {
            self.rows::<false>(bytes, events, readings, now, batch)
        }
    }

    /// Compiled twice, so that rows without marks or values do not pay for them.
    #[inline(never)]
    fn rows<const EXTRAS: bool>(
        &self,
        bytes: &[u8],
        events: &mut EventReader,
        readings: &mut Readings,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Extent {
        let window = Window::new(bytes, false).bytes;
        let (mut rest, mut line_ends) = (window, 0);
        while let Some(next) = self.row::<EXTRAS>(rest, events, readings, now, batch) {
            (rest, line_ends) = (next, line_ends + 1);
        }
        Extent { bytes: window.len() - rest.len(), line_ends }
    }

    /// Adds the first row's event and returns what follows the row, or changes nothing.
    #[inline(always)]
    fn row<'a, const EXTRAS: bool>(
        &self,
        mut rest: &'a [u8],
        events: &mut EventReader,
        readings: &mut Readings,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Option<&'a [u8]> {
        let (mut lon, mut lat, mut moment) = (0.0, 0.0, None);
        let (mut time, mut clock, mut key): (&[u8], &[u8], &[u8]) = Default::default();
        let (mut weight, mut delete): (&[u8], &[u8]) = Default::default();
        let mut steps = self.steps.iter();
        loop {
            let quoted = rest.first() == Some(&b'"');
            if quoted {
                rest = &rest[1..];
            }
            let (column, cell) = (self.steps.len() - steps.len(), rest);
            match steps.next()? {
                Step::Lon => (lon, rest) = decimal::take(rest, self.decimal_mark)?,
                Step::Lat => (lat, rest) = decimal::take(rest, self.decimal_mark)?,
                Step::Time => match events.take_time(rest, now) {
                    Some((taken, after)) => (moment, rest) = (Some(taken), after),
                    None => (time, rest) = self.text(rest, quoted),
                },
                Step::Clock => (clock, rest) = self.text(rest, quoted),
                Step::Key => (key, rest) = self.text(rest, quoted),
                Step::Weight if EXTRAS => (weight, rest) = self.text(rest, quoted),
                Step::Delete if EXTRAS => (delete, rest) = self.text(rest, quoted),
                Step::Weight | Step::Delete | Step::Skip => {
                    (_, rest) = self.text(rest, quoted);
                    while quoted && let [b'"', b'"', after @ ..] = rest {
                        (_, rest) = self.text(after, quoted);
                    }
                }
            }
            if EXTRAS && let Some(values) = self.values.get(column) {
                for &value in values {
                    readings.set(value, cell[..cell.len() - rest.len()].trim_ascii());
                }
            }
            if quoted {
                rest = rest.strip_prefix(b"\"")?;
            }
            match rest {
                [byte, next @ ..] if *byte == self.delimiter => rest = next,
                [b'\n', next @ ..] | [b'\r', b'\n', next @ ..] if steps.len() <= self.optional_steps => {
                    rest = next;
                    break;
                }
                _ => return None,
            }
        }
        // Only the general path knows the line to warn of.
        if EXTRAS && readings.has_warning() {
            return None;
        }
        let point = point::check(lon, lat, &events.needs.space, events.keep_null_island).ok()?;
        let moment = events.settle_time(moment, time, clock, now)?;
        let marks = if EXTRAS && self.has_marks {
            events.marks(weight.trim_ascii(), delete.trim_ascii()).ok()?
        } else {
            Marks::default()
        };
        events.push(point, moment, key.trim_ascii(), marks, batch);
        if EXTRAS {
            readings.push(batch);
        }
        Some(rest)
    }

    /// Splits where a plain cell would end.
    #[inline(always)]
    fn text<'a>(&self, bytes: &'a [u8], quoted: bool) -> (&'a [u8], &'a [u8]) {
        let end = if quoted {
            find_any(bytes, 0, [b'"', b'\n', b'\r'])
        } else {
            find_any(bytes, 0, [self.delimiter, b'"', b'\n', b'\r'])
        };
        bytes.split_at(end)
    }
}
