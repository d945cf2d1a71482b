//! Presents the fixes of NMEA logs and GPX files as rows, so that `fields` and `where` apply to them too.

use std::io::Write;

use quadrat_common::time::Moment;

use super::Row;
use crate::decode::error::LayoutError;
use crate::decode::event::rejection::Flaw;
use crate::decode::gpx::{Kind, Point};
use crate::decode::layout::{self, Column, Layout};
use crate::decode::nmea::{Fix, Log, Time};
use crate::decode::options::filter::Allowed;
use crate::decode::options::{Needs, Options};
use crate::decode::values::Readings;

/// The columns of an NMEA fix. Its `type` is `gps` or `ais`.
pub(in crate::decode) const NMEA_COLUMNS: [&str; 8] =
    ["lon", "lat", "time", "id", "speed", "course", "type", "mmsi"];
/// The columns of a GPX point. Its `type` is its element.
pub(in crate::decode) const GPX_COLUMNS: [&str; 9] =
    ["lon", "lat", "time", "id", "speed", "course", "type", "name", "ele"];

/// A log whose GPS time stalls so near the present is being written as it is read, so its arrival dates it.
const PRESENT_MILLIS: u64 = 3_600_000;

/// Picks the wanted values of a fix.
#[derive(Debug)]
pub(in crate::decode) struct Fixes {
    pub layout: Layout,
    filter: Vec<(usize, Allowed)>,
    /// The column of each of the stream's values.
    values: Vec<Option<usize>>,
}

impl Fixes {
    pub fn new(columns: &[Column], options: &Options, needs: Needs) -> Result<Self, LayoutError> {
        Ok(Self {
            layout: layout::resolve(columns, options, needs)?,
            filter: layout::filter(columns, options)?,
            values: options.values.iter().map(|value| value.find(columns).column()).collect(),
        })
    }

    fn row<'a>(&self, cells: &[&'a [u8]], readings: &mut Readings) -> Row<'a> {
        if !self.filter.iter().all(|(column, allowed)| allowed.admits(cells[*column])) {
            return Row::Flawed(Flaw::Filtered);
        }
        for (value, column) in self.values.iter().enumerate() {
            readings.set(value, column.map_or(&[], |column| cells[column]));
        }
        Row::Data(self.layout.map(|column| column.map_or(&[][..], |column| cells[column])))
    }

    pub fn gpx_row<'a>(&self, point: Point<'a>, readings: &mut Readings) -> Row<'a> {
        let Point { kind, lon, lat, time, id, speed, course, ele } = point;
        let element: &[u8] = match kind {
            Kind::Track => b"trkpt",
            Kind::Route => b"rtept",
            Kind::Waypoint => b"wpt",
        };
        match self.row(&[lon, lat, time, id, speed, course, element, id, ele], readings) {
            Row::Data(_) if time.is_empty() && self.layout.time.is_some() => Row::Flawed(Flaw::Undated),
            row => row,
        }
    }
}

/// Turns the lines of an NMEA log into rows.
#[derive(Debug)]
pub(in crate::decode) struct Sentences {
    fixes: Fixes,
    /// The state at the start of the input.
    pub primed: Log,
    /// Whether sentences come as they are sent, so that their arrival dates them.
    is_live: bool,
    /// When the lines at hand arrived.
    pub arrival: Moment,
    buffers: [Vec<u8>; 6],
}

impl Sentences {
    pub fn new(fixes: Fixes, primed: Log, is_live: bool) -> Self {
        Self { fixes, primed, is_live, arrival: Moment::MIN, buffers: Default::default() }
    }

    pub fn row<'a>(&'a mut self, line: &[u8], log: &mut Log, readings: &mut Readings) -> Row<'a> {
        let fix = match log.read(line) {
            Ok(Some(fix)) => fix,
            Ok(None) => return Row::Blank,
            Err(fault) => return Row::Flawed(Flaw::Nmea(fault)),
        };
        if matches!(fix.time, Time::OfDay(_)) && !self.is_live && self.fixes.layout.time.is_some() {
            log.forget_fix();
            return Row::Flawed(Flaw::Undated);
        }
        if let Time::Stalled(last) = fix.time {
            if self.is_live || self.arrival.millis().abs_diff(last) <= PRESENT_MILLIS {
                log.forget_time();
            } else if self.fixes.layout.time.is_some() {
                return Row::Flawed(Flaw::Stalled);
            }
        }
        self.spell(&fix);
        let [lon, lat, time, id, speed, course] = self.buffers.each_ref().map(Vec::as_slice);
        let kind = if fix.id.is_some() { b"ais" } else { b"gps" };
        self.fixes.row(&[lon, lat, time, id, speed, course, kind, id], readings)
    }

    /// Writes the fix's values, as text that reads back to the same.
    fn spell(&mut self, fix: &Fix) {
        fn put(buffer: &mut Vec<u8>, value: Option<impl std::fmt::Display>) {
            buffer.clear();
            // Writing to memory cannot fail.
            value.and_then(|value| write!(buffer, "{value}").ok());
        }
        let [lon, lat, time, id, speed, course] = &mut self.buffers;
        for (buffer, value) in
            [(lon, Some(fix.lon)), (lat, Some(fix.lat)), (speed, fix.speed), (course, fix.course)]
        {
            put(buffer, value);
        }
        put(id, fix.id);
        match fix.time {
            Time::Utc(millis) => {
                put(time, Some(jiff::Timestamp::from_millisecond(millis).unwrap_or(jiff::Timestamp::MAX)))
            }
            Time::Logged(text) => text.clone_into(time),
            Time::OfDay(_) | Time::Stalled(_) | Time::Unknown => time.clear(),
        }
    }
}
