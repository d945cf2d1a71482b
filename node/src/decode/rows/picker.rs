//! Picks a row's fields out of a record of any format.

use super::Row;
use super::join::Joiner;
use crate::decode::event::readings::Readings;
use crate::decode::event::rejection::Rejection;
use crate::decode::event::unique::RowKey;
use crate::decode::event::{Cells, Fields};
use crate::decode::layout::{Check, Mapping, Outside};
use crate::decode::records::json::geometry;
use crate::decode::text::decimal;

/// A record, as its format has cut it.
pub struct Record<'a, F> {
    /// The trimmed cell in each column; empty if there is none.
    pub cell: F,
    /// All of it, if it is JSON.
    pub json: &'a [u8],
    /// The time that stands outside it, if any.
    pub outer_time: &'a [u8],
}

#[derive(Debug, Default)]
pub struct Picker {
    /// The readings of the last row of data.
    pub readings: Readings,
    /// The topic of the present message.
    pub topic: String,
    pub is_on_globe: bool,
    /// The hash of the names in `unique`, if there are any.
    unique: Option<u64>,
    joiner: Joiner,
}

impl Picker {
    pub fn new(readings: Readings, is_on_globe: bool, unique: Option<u64>) -> Self {
        Self { readings, is_on_globe, unique, ..Self::default() }
    }

    #[inline]
    pub fn pick<'a>(
        &'a mut self,
        mapping: &'a Mapping,
        record: Record<'a, impl Fn(usize) -> &'a [u8]>,
    ) -> Row<'a> {
        let topic = self.topic.as_str();
        let cell = |column: usize| match mapping.outside.iter().find(|(at, _)| *at == column) {
            None => (record.cell)(column),
            Some((_, Outside::Time)) => record.outer_time,
            Some((_, Outside::Topic(None))) => topic.as_bytes(),
            Some((_, Outside::Topic(Some(level)))) => {
                topic.split('/').nth(*level).unwrap_or_default().as_bytes()
            }
        };
        let optional = |column: Option<usize>| column.map_or(&[][..], cell);
        if let Some(failed) = mapping.conditions.iter().find(|it| !it.check.passes(optional(it.column))) {
            let key = optional(failed.column);
            // In its own encoding, it might have matched.
            if matches!(&failed.check, Check::Where(allowed) if allowed.might_admit(key)) {
                return Row::Rejected(Rejection::BAD_TEXT, Some(key));
            }
            return Row::Rejected(failed.otherwise.into(), None);
        }
        let key = |names| RowKey::of(names, mapping.unique.iter().map(|&column| cell(column)));
        let unique = match self.unique.map_or(Ok(RowKey::Unwanted), key) {
            Ok(key) => key,
            Err(garbled) => return Row::Rejected(Rejection::BAD_TEXT, Some(garbled)),
        };
        for (value, column) in mapping.values.iter().enumerate() {
            self.readings.set(value, optional(*column));
        }
        let mut cells: Cells = mapping.layout.map(
            #[inline(always)]
            |column| match column {
                Some(column) if mapping.outside.is_empty() => (record.cell)(column),
                Some(column) => cell(column),
                None => &[],
            },
        );
        // Protocol buffers write 0 for a time that was not set.
        if !record.outer_time.is_empty()
            && mapping.sender.is_some()
            && mapping.layout.time.is_some()
            && matches!(cells.time, b"" | b"0")
        {
            cells.time = record.outer_time;
        }
        if let Some(path) = mapping.geometry.as_ref().filter(|_| mapping.layout.east.is_some()) {
            [cells.lon, cells.lat, cells.east, cells.north] =
                geometry::bounds(record.json, path, self.is_on_globe);
        }
        if mapping.has_parts
            && let Err(rejection) = self.joiner.join(&mapping.parts, &mut cells, &cell)
        {
            return Row::Rejected(rejection, None);
        }
        let shift = mapping
            .shift
            .and_then(|(column, unit)| Some((decimal::parse(cell(column))? * unit).round() as i64));
        Row::Data(Fields { cells, notation: &mapping.notation, shift: shift.unwrap_or(0), unique })
    }
}
