//! Turns a row's cells into an event.

use quadrat_common::summary::Batch;
use quadrat_common::time::Moment;
use quadrat_summaries::Key;

use super::point;
use super::rejection::Rejection;
use super::rows::Cells;
use super::time::TimeReader;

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
    pub timing: Timing,
    pub keyed: bool,
    pub keep_null_island: bool,
}

impl EventReader {
    /// Adds the event in `cells` to `batch`, or leaves the batch as it was.
    #[inline]
    pub fn push<'a>(
        &mut self,
        cells: &'a Cells,
        now: Moment,
        batch: &mut Batch,
    ) -> Result<(), Rejection<'a>> {
        let point = point::read(cells.lon, cells.lat, self.keep_null_island)
            .map_err(|fault| Rejection::Point(fault, cells))?;
        match &mut self.timing {
            Timing::Timeless => {}
            Timing::Arrival => batch.times.push(now),
            Timing::Written(reader) => {
                let time = reader.read(cells.time, cells.clock, now);
                batch.times.push(time.map_err(|fault| Rejection::Time(fault, cells))?);
            }
        }
        batch.points.push(point);
        if self.keyed {
            batch.keys.push((!cells.key.is_empty()).then(|| Key::new(cells.key)));
        }
        Ok(())
    }
}
