//! AIS position reports, as ITU-R M.1371 lays them out.

use super::{Fault, Fix, KNOT, Time, fields};

/// A field's first bit and its width.
type Span = (usize, usize);

/// Where a type of report keeps its fields, and how many steps make a degree or a knot.
struct Layout {
    lon: Span,
    lat: Span,
    speed: Span,
    course: Span,
    position_steps: f64,
    speed_steps: f64,
    course_steps: f64,
}

const MMSI: Span = (8, 30);
const CLASS_A: Layout = Layout {
    lon: (61, 28),
    lat: (89, 27),
    speed: (50, 10),
    course: (116, 12),
    position_steps: 600_000.0,
    speed_steps: 10.0,
    course_steps: 10.0,
};
const AIRCRAFT: Layout = Layout { speed_steps: 1.0, ..CLASS_A };
const CLASS_B: Layout =
    Layout { lon: (57, 28), lat: (85, 27), speed: (46, 10), course: (112, 12), ..CLASS_A };
const LONG_RANGE: Layout = Layout {
    lon: (44, 18),
    lat: (62, 17),
    speed: (79, 6),
    course: (85, 9),
    position_steps: 600.0,
    speed_steps: 1.0,
    course_steps: 1.0,
};

/// The position, without a time, in the fields of a VDM or VDO sentence.
pub(super) fn read(text: &[u8]) -> Result<Option<Fix<'static>>, Fault> {
    let ([_, fragment, _, _, payload], count) = fields::split(text);
    if count < 5 {
        return Err(Fault::CutShort);
    }
    // A position lies within the first 22 characters, so fragments need no joining.
    if payload.is_empty() || fields::integer(fragment).is_some_and(|fragment| fragment > 1) {
        return Ok(None);
    }
    let layout = match unsigned(payload, (0, 6))? {
        1..=3 => CLASS_A,
        9 => AIRCRAFT,
        18 | 19 => CLASS_B,
        27 => LONG_RANGE,
        _ => return Ok(None),
    };
    let lon = f64::from(signed(payload, layout.lon)?) / layout.position_steps;
    let lat = f64::from(signed(payload, layout.lat)?) / layout.position_steps;
    let speed = unsigned(payload, layout.speed)?;
    let course = f64::from(unsigned(payload, layout.course)?) / layout.course_steps;
    // "Not available" is (181, 91), a speed of all ones, and a course of 360 or more.
    if lon.abs() > 180.0 || lat.abs() > 90.0 {
        return Err(Fault::NoFix);
    }
    Ok(Some(Fix {
        lon,
        lat,
        time: Time::Unknown,
        id: Some(unsigned(payload, MMSI)?),
        speed: (speed + 1 < 1 << layout.speed.1).then(|| f64::from(speed) / layout.speed_steps * KNOT),
        course: (course < 360.0).then_some(course),
    }))
}

fn unsigned(payload: &[u8], (start, width): Span) -> Result<u32, Fault> {
    let end = (start + width).div_ceil(6);
    let mut bits = 0_u64;
    for &character in payload.get(start / 6..end).ok_or(Fault::CutShort)? {
        let six = match character {
            b'0'..=b'W' => character - 48,
            b'`'..=b'w' => character - 56,
            _ => return Err(Fault::Payload),
        };
        bits = bits << 6 | u64::from(six);
    }
    Ok(((bits >> (end * 6 - start - width)) & ((1 << width) - 1)) as u32)
}

fn signed(payload: &[u8], span: Span) -> Result<i32, Fault> {
    let spare = 32 - span.1;
    Ok((unsigned(payload, span)? << spare).cast_signed() >> spare)
}
