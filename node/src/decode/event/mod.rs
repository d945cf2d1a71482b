//! Turns a row's cells into an event, the same for every format.

pub mod marks;
mod motion;
pub mod place;
pub mod readings;
pub mod rejection;
pub mod repeats;
pub mod unique;

use quadrat_common::stream::Shape;
use quadrat_common::summary::Batch;
use quadrat_common::time::Moment;
use quadrat_summaries::Key;

use crate::decode::layout::{Notation, Roles};
use crate::decode::options::advice::Dialect;
use crate::decode::options::positions::Positions;
use crate::decode::options::{Needs, Options};
use crate::decode::text::quote::quote;
use crate::decode::time::{TimeFault, TimeLimits, TimeReader};
use marks::Marks;
use place::PlaceReader;
use rejection::Rejection;
use repeats::LastFixes;
use unique::RowKey;

const NO_ID: Rejection = Rejection::Rule("no_id", |row| {
    let words = row.choose("the report has no id, which a stream of tracks needs");
    // A bare `id` would be taken for the field.
    let setting = if row.dialect == Dialect::File { "the source's `id`" } else { "`--id`" };
    format!("{words}, and {setting} names the object of rows that have none")
});
const UNKNOWN_ID: Rejection = Rejection::Rule("unknown_id", |row| {
    row.choose(&format!("id {} is not in {}", quote(row.cells.id), row.dialect.name("positions")))
});
const REPEAT: Rejection = Rejection::Rule("repeat", |_| "its sender has sent this fix before".into());

/// The text of a row's fields, unquoted and trimmed; empty where there is none.
pub type Cells<'a> = Roles<&'a [u8]>;

/// A row's cells, and how they are meant.
#[derive(Debug, Clone, Copy)]
pub struct Fields<'a> {
    pub cells: Cells<'a>,
    pub notation: &'a Notation,
    /// The milliseconds from the time in its cells to that of the event.
    pub shift: i64,
    pub unique: RowKey,
}

/// Reads the fields that a stream needs.
#[derive(Debug, Clone)]
pub struct EventReader {
    pub needs: Needs,
    pub places: PlaceReader,
    pub times: TimeReader,
    /// Whether a row without a time gets that of its arrival.
    pub stamps_undated: bool,
    /// Whether a comma in a weight is a decimal one.
    pub decimal_comma: bool,
    pub last_fixes: LastFixes,
    /// Whether what did not fit the encoding has been replaced already.
    is_transcoded: bool,
    default_id: Option<String>,
    positions: Option<Positions>,
}

impl EventReader {
    pub fn new(
        options: &Options,
        needs: Needs,
        times: TimeReader,
        stamps_undated: bool,
        decimal_comma: bool,
    ) -> Self {
        Self {
            needs,
            places: PlaceReader::new(options, needs.space),
            times,
            stamps_undated,
            decimal_comma,
            last_fixes: LastFixes::default(),
            is_transcoded: options.encoding.is_some(),
            default_id: options.id.clone(),
            positions: options.positions.clone(),
        }
    }

    /// Adds the event in `fields` to `batch`, or leaves the batch as it was.
    #[inline]
    pub fn read(&mut self, fields: &Fields, now: &TimeLimits, batch: &mut Batch) -> Result<(), Rejection> {
        let Fields { cells, notation, shift, unique } = fields;
        if self.is_garbled(cells.key) || self.is_garbled(cells.id) {
            return Err(Rejection::BAD_TEXT);
        }
        let (mut point, mut bbox) = (None, None);
        match self.needs.shape {
            Shape::Points => {
                let coordinates = self.coordinates(cells, notation)?;
                point = Some((self.places.point(coordinates)?, coordinates));
            }
            Shape::Boxes => bbox = Some(self.places.bbox(cells, notation)?),
        }
        let written = self.time([cells.time, cells.clock, cells.zone], now).map_err(Rejection::Time)?;
        let time = if cells.time.is_empty() {
            written
        } else {
            Moment::saturating(written.millis().saturating_add(*shift))
        };
        let marks = self.marks(cells.weight, cells.delete)?;
        if self.needs.id && self.id(cells).is_empty() {
            return Err(NO_ID);
        }
        let unique = unique.settle(marks.is_deletion)?;
        if let Some((tolerance, (_, place))) = notation.repeats.zip(point)
            && !(cells.time.is_empty() || marks.is_deletion)
            && self.last_fixes.is_repeat(cells.id, time, place, tolerance)
        {
            return Err(REPEAT);
        }
        batch.points.extend(point.map(|(point, _)| point));
        batch.boxes.extend(bbox);
        if let Some(key) = unique {
            batch.unique.push(key);
        }
        self.push(time, cells.key, marks, batch);
        if self.needs.motion {
            batch.motions.push(motion::read(&Cells { id: self.id(cells), ..*cells }, notation));
        }
        Ok(())
    }

    /// Whether `cell` has bytes that its encoding does not.
    #[inline]
    pub fn is_garbled(&self, cell: &[u8]) -> bool {
        !cell.is_ascii()
            && str::from_utf8(cell)
                .ok()
                .is_none_or(|text| self.is_transcoded && text.contains(char::REPLACEMENT_CHARACTER))
    }

    #[inline]
    fn id<'a>(&'a self, cells: &Cells<'a>) -> &'a [u8] {
        self.default_id.as_ref().filter(|_| cells.id.is_empty()).map_or(cells.id, String::as_bytes)
    }

    #[inline]
    fn coordinates(&self, cells: &Cells, notation: &Notation) -> Result<[f64; 2], Rejection> {
        match &self.positions {
            Some(positions) if cells.lon.is_empty() && cells.lat.is_empty() && !self.id(cells).is_empty() => {
                positions.get(self.id(cells)).ok_or(UNKNOWN_ID)
            }
            _ => self.places.coordinates(cells, notation),
        }
    }

    #[inline]
    fn time(&mut self, cells @ [time, ..]: [&[u8]; 3], now: &TimeLimits) -> Result<Moment, TimeFault> {
        if time.is_empty() && self.stamps_undated { Ok(now.arrival) } else { self.times.read(cells, now) }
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
        match taken {
            Some(moment) => self.times.accepts(moment.millis()).then_some(moment),
            None => self.time([time.trim_ascii(), clock.trim_ascii(), &[]], now).ok(),
        }
    }

    #[inline]
    pub fn marks(&self, weight: &[u8], delete: &[u8]) -> Result<Marks, Rejection> {
        let weight =
            self.needs.weight.map(|unit| marks::weight(weight, unit, self.decimal_comma)).transpose()?;
        Ok(Marks { weight, is_deletion: marks::is_deletion(delete)? })
    }

    /// Completes the event whose place was just added, with as much as the stream needs.
    #[inline(always)]
    pub fn push(&self, time: Moment, key: &[u8], marks: Marks, batch: &mut Batch) {
        if self.needs.time {
            batch.times.push(time);
        }
        if self.needs.key {
            batch.keys.push((!key.is_empty()).then(|| Key::new(key)));
        }
        if let Some(weight) = marks.weight {
            batch.weights.push(weight);
        }
        if marks.is_deletion {
            batch.deletions.push(batch.len() - 1);
        }
    }
}
