//! The sentences of a satellite receiver, each taken alone.

use super::fields::{self, TimeOfDay};
use super::frame::Frame;
use super::{Fault, Fix, KNOT, Time};

pub(super) enum Sentence {
    Position {
        /// Its time is yet to be settled.
        fix: Fix<'static>,
        clock: Option<TimeOfDay>,
        midnight: Option<i64>,
        is_rmc: bool,
    },
    /// No fix. Its date is not kept, since a receiver that is starting up makes one up.
    Void(Option<TimeOfDay>),
    /// Milliseconds since 1970.
    Now(i64),
    Other,
}

pub(super) fn read(frame: &Frame) -> Result<Sentence, Fault> {
    let (field, count) = fields::split::<12>(frame.fields);
    // The indexes of the clock and the latitude, and the fewest fields that hold all we need.
    let (clock, lat, needed, is_void) = match frame.kind {
        b"RMC" => (0, 2, 9, matches!(field[1], b"V" | b"") || field[11] == b"N"),
        b"GGA" => (0, 1, 6, fields::integer(field[5]).is_none_or(|quality| quality == 0)),
        // Its older forms end before the status.
        b"GLL" => {
            let lacks_status = count > 5 && field[5].is_empty() && !field[4].is_empty();
            (4, 0, 4, lacks_status || field[5] == b"V" || field[6] == b"N")
        }
        b"GNS" => (0, 1, 6, field[5].iter().all(|&mode| mode == b'N')),
        b"ZDA" => return Ok(now(&field).map_or(Sentence::Other, Sentence::Now)),
        _ => return Ok(Sentence::Other),
    };
    if count < needed {
        return Err(Fault::CutShort);
    }
    let clock = field[clock];
    if is_void || field[lat].is_empty() && field[lat + 2].is_empty() {
        return Ok(Sentence::Void(TimeOfDay::read(clock)));
    }
    // The oldest form of GLL has no time.
    let is_timeless = frame.kind == b"GLL" && clock.is_empty();
    let clock = if is_timeless { None } else { Some(TimeOfDay::read(clock).ok_or(Fault::Clock)?) };
    let mut fix = Fix {
        lon: fields::angle(field[lat + 2], field[lat + 3], *b"EW", 180.0).ok_or(Fault::Position)?,
        lat: fields::angle(field[lat], field[lat + 1], *b"NS", 90.0).ok_or(Fault::Position)?,
        time: Time::Unknown,
        id: None,
        speed: None,
        course: None,
    };
    let is_rmc = frame.kind == b"RMC";
    let mut midnight = None;
    if is_rmc {
        fix.speed = fields::decimal(field[6]).map(|knots| knots * KNOT);
        fix.course = fields::decimal(field[7]).filter(|&course| course < 360.0);
        if !field[8].is_empty() {
            midnight = Some(fields::compact_date(field[8]).ok_or(Fault::Date)?);
        }
    }
    Ok(Sentence::Position { fix, clock, midnight, is_rmc })
}

fn now(field: &[&[u8]; 12]) -> Option<i64> {
    let [day, month, year] = [field[1], field[2], field[3]].map(fields::integer);
    Some(fields::midnight(year?, month?, day?)? + TimeOfDay::read(field[0])?.millis)
}
