//! Turns a row's cells into an event.

pub(super) mod angle;
pub(super) mod bbox;
pub(super) mod marks;
pub(super) mod motion;
pub(super) mod point;
pub(super) mod rejection;

use quadrat_common::stream::Shape;
use quadrat_common::summary::Batch;
use quadrat_common::time::Moment;
use quadrat_summaries::{Key, Point};

use crate::decode::options::Needs;
use crate::decode::rows::Cells;
use crate::decode::text::charset;
use crate::decode::time::{TimeFault, TimeLimits, TimeReader};
use marks::{MarkFault, Marks};
use motion::MotionReader;
use rejection::{Flaw, Rejection};

/// Where events get their time.
#[derive(Debug, Clone)]
pub(super) enum Timing {
    /// The stream has no time axis.
    Timeless,
    /// The input has no time field.
    Arrival,
    Written(TimeReader),
    /// On arrival for the rows that have none, as AIS reports do.
    WhereWritten(TimeReader),
}

/// Reads the fields that a stream needs.
#[derive(Debug, Clone)]
pub(super) struct EventReader {
    pub needs: Needs,
    pub timing: Timing,
    pub keep_null_island: bool,
    /// Whether a comma in a weight is a decimal one.
    pub decimal_comma: bool,
    pub motion: MotionReader,
}

impl EventReader {
    /// Adds the event in `cells` to `batch`, or leaves the batch as it was.
    #[inline]
    pub fn read<'a>(
        &mut self,
        cells: &'a Cells,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Result<(), Rejection<'a>> {
        if self.needs.shape == Shape::Boxes {
            return self.read_box(cells, now, batch);
        }
        let point = point::read(cells.lon, cells.lat, &self.needs.space, self.keep_null_island)
            .map_err(|fault| Rejection::Point(fault, cells))?;
        let (time, marks) = self.time_and_marks(cells, now)?;
        if self.needs.id && cells.id.is_empty() {
            return Err(Rejection::Row(Flaw::NoId));
        }
        self.push(point, time, cells.key, marks, batch);
        if self.needs.motion {
            batch.motions.push(self.motion.read(cells));
        }
        Ok(())
    }

    fn read_box<'a>(
        &mut self,
        cells: &'a Cells,
        now: &TimeLimits,
        batch: &mut Batch,
    ) -> Result<(), Rejection<'a>> {
        let bbox =
            bbox::read(cells.edges(), &self.needs.space).map_err(|fault| Rejection::Box(fault, cells))?;
        let (time, marks) = self.time_and_marks(cells, now)?;
        batch.boxes.push(bbox);
        self.push_rest(time, cells.key, marks, batch);
        if self.needs.motion {
            batch.motions.push(self.motion.read(cells));
        }
        Ok(())
    }

    #[inline(always)]
    fn time_and_marks<'a>(
        &mut self,
        cells: &'a Cells,
        now: &TimeLimits,
    ) -> Result<(Moment, Marks), Rejection<'a>> {
        let time = self
            .time(cells.time, cells.clock, cells.zone, now)
            .map_err(|fault| Rejection::Time(fault, cells))?;
        Ok((time, self.marks(cells.weight, cells.delete).map_err(|fault| Rejection::Mark(fault, cells))?))
    }

    /// The time in these cells, or that of arrival if the input has none.
    #[inline]
    pub fn time(
        &mut self,
        time: &[u8],
        clock: &[u8],
        zone: &[u8],
        now: &TimeLimits,
    ) -> Result<Moment, TimeFault> {
        match &mut self.timing {
            Timing::Timeless | Timing::Arrival => Ok(now.arrival),
            Timing::WhereWritten(_) if time.is_empty() => Ok(now.arrival),
            Timing::Written(reader) | Timing::WhereWritten(reader) => reader.read(time, clock, zone, now),
        }
    }

    /// For a fast path: takes a time from the front of `bytes`, if it has a common spelling.
    #[inline(always)]
    pub fn take_time<'a>(&mut self, bytes: &'a [u8], now: &TimeLimits) -> Option<(Moment, &'a [u8])> {
        match &mut self.timing {
            Timing::Written(reader) => reader.take(bytes, now),
            Timing::Timeless | Timing::Arrival | Timing::WhereWritten(_) => None,
        }
    }

    /// For a fast path: the time of a row whose position is sound, from what was `taken` or else from its cells.
    #[inline(always)]
    pub fn settle_time(
        &mut self,
        taken: Option<Moment>,
        time: &[u8],
        clock: &[u8],
        now: &TimeLimits,
    ) -> Option<Moment> {
        match (taken, &mut self.timing) {
            (Some(moment), Timing::Written(reader)) => reader.accepts(moment.millis()).then_some(moment),
            _ => self.time(time.trim_ascii(), clock.trim_ascii(), &[], now).ok(),
        }
    }

    #[inline]
    pub fn marks(&self, weight: &[u8], delete: &[u8]) -> Result<Marks, MarkFault> {
        let weight =
            self.needs.weight.map(|unit| marks::weight(weight, unit, self.decimal_comma)).transpose()?;
        Ok(Marks { weight, is_deletion: marks::is_deletion(delete)? })
    }

    /// Adds as much of an event as the stream needs.
    #[inline(always)]
    pub fn push(&self, point: Point, time: Moment, key: &[u8], marks: Marks, batch: &mut Batch) {
        batch.points.push(point);
        self.push_rest(time, key, marks, batch);
    }

    /// Completes the event whose place was just added.
    #[inline(always)]
    fn push_rest(&self, time: Moment, key: &[u8], marks: Marks, batch: &mut Batch) {
        if !matches!(self.timing, Timing::Timeless) {
            batch.times.push(time);
        }
        if self.needs.key {
            batch.keys.push((!key.is_empty()).then(|| {
                if key.is_ascii() { Key::new(key) } else { Key::new(charset::text(key).as_bytes()) }
            }));
        }
        if let Some(weight) = marks.weight {
            batch.weights.push(weight);
        }
        if marks.is_deletion {
            batch.deletions.push(batch.len() - 1);
        }
    }
}
