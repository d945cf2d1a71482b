//! Turns a row's cells into an event.

use quadrat_common::stream::Shape;
use quadrat_common::summary::Batch;
use quadrat_common::time::Moment;
use quadrat_summaries::{Key, Point};

use super::rejection::Rejection;
use super::rows::Cells;
use super::time::{TimeFault, TimeReader};
use super::{bbox, point};

/// Where events get their time.
#[derive(Debug)]
pub(super) enum Timing {
    /// The stream has no time axis.
    Timeless,
    /// The input has no time field.
    Arrival,
    Written(TimeReader),
}

/// Reads the fields that a stream needs.
#[derive(Debug)]
pub(super) struct EventReader {
    pub shape: Shape,
    pub timing: Timing,
    pub keyed: bool,
    pub keep_null_island: bool,
}

impl EventReader {
    /// Adds the event in `cells` to `batch`, or leaves the batch as it was.
    #[inline]
    pub fn read<'a>(
        &mut self,
        cells: &'a Cells,
        now: Moment,
        batch: &mut Batch,
    ) -> Result<(), Rejection<'a>> {
        if self.shape == Shape::Boxes {
            return self.read_box(cells, now, batch);
        }
        let point = point::read(cells.lon, cells.lat, self.keep_null_island)
            .map_err(|fault| Rejection::Point(fault, cells))?;
        let time = self.time(cells.time, cells.clock, now).map_err(|fault| Rejection::Time(fault, cells))?;
        self.push(point, time, cells.key, batch);
        Ok(())
    }

    fn read_box<'a>(
        &mut self,
        cells: &'a Cells,
        now: Moment,
        batch: &mut Batch,
    ) -> Result<(), Rejection<'a>> {
        let bbox = bbox::read(cells.edges()).map_err(|fault| Rejection::Box(fault, cells))?;
        let time = self.time(cells.time, cells.clock, now).map_err(|fault| Rejection::Time(fault, cells))?;
        batch.boxes.push(bbox);
        self.push_time_and_key(time, cells.key, batch);
        Ok(())
    }

    /// The time in these cells, or `now` if the input has none.
    #[inline]
    pub fn time(&mut self, time: &[u8], clock: &[u8], now: Moment) -> Result<Moment, TimeFault> {
        match &mut self.timing {
            Timing::Timeless | Timing::Arrival => Ok(now),
            Timing::Written(reader) => reader.read(time, clock, now),
        }
    }

    /// Adds as much of an event as the stream needs.
    #[inline]
    pub fn push(&self, point: Point, time: Moment, key: &[u8], batch: &mut Batch) {
        batch.points.push(point);
        self.push_time_and_key(time, key, batch);
    }

    #[inline(always)]
    fn push_time_and_key(&self, time: Moment, key: &[u8], batch: &mut Batch) {
        if !matches!(self.timing, Timing::Timeless) {
            batch.times.push(time);
        }
        if self.keyed {
            batch.keys.push((!key.is_empty()).then(|| Key::new(key)));
        }
    }
}
