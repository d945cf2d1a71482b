//! A sample's bytes.
//!
//! | Part | Written as |
//! |---|---|
//! | format | one byte |
//! | weight, number of events | varints |
//! | threshold | a column of one |
//! | serials | zigzagged distances, as varints |
//! | sources, longitudes, latitudes, times, weights | a column each |
//! | what each stands for | a column, with 0 where that is its weight |
//! | values | their number; then each one's name in four bytes, and a column |

use super::{Event, EventId, Sample, Sampled};
use crate::ams::codec::{require, unzigzag, zigzag};
use crate::readings::{column, is_reading};
use crate::{DecodeError, EVENTS_MAX, Point, varint};

const FORMAT: u8 = 1;
/// The greatest weight, divided by the least random number.
const THRESHOLD_MAX: f64 = 1e33;

impl Sample {
    /// The sample as it is, in a format that every later version reads.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![FORMAT];
        varint::write(&mut bytes, self.weight);
        varint::write(&mut bytes, self.events.len() as u64);
        column::write(&mut bytes, [self.threshold].into_iter());
        let mut previous = 0;
        for Sampled { event, .. } in &self.events {
            let serial = (event.id.serial % EVENTS_MAX).cast_signed();
            varint::write(&mut bytes, zigzag(serial - std::mem::replace(&mut previous, serial)));
        }
        let fields: [fn(&Sampled) -> f64; _] = [
            |it| it.event.id.source as f64,
            |it| it.event.point.lon.degrees(),
            |it| it.event.point.lat.degrees(),
            |it| it.event.time as f64,
            |it| it.event.weight as f64,
            |it| if it.stands_for > it.event.weight as f64 { it.stands_for } else { 0.0 },
        ];
        fields.into_iter().for_each(|field| column::write(&mut bytes, self.events.iter().map(field)));
        let columns = &self.columns[..self.columns.len().min(Self::COLUMNS_MAX)];
        varint::write(&mut bytes, columns.len() as u64);
        for (name, readings) in columns {
            bytes.extend(name.to_le_bytes());
            column::write(&mut bytes, readings.iter().copied());
        }
        bytes
    }

    /// Reads what [`encode`](Self::encode) wrote, in memory proportional to the bytes.
    pub fn decode(mut bytes: &[u8]) -> Result<Self, DecodeError> {
        let bytes = &mut bytes;
        match *bytes.split_off_first().ok_or(varint::CUT_SHORT)? {
            FORMAT => {}
            other => return Err(DecodeError::Format(other)),
        }
        let (weight, count) = (varint::read(bytes)?, varint::read(bytes)?);
        let threshold = column::read(bytes, 1)?[0];
        require(weight <= EVENTS_MAX && (0.0..=THRESHOLD_MAX).contains(&threshold), "it weighs too much")?;
        let events = read_events(bytes, count, threshold)?;
        let kept = events.iter().fold(0u64, |sum, sampled| sum.saturating_add(sampled.event.weight));
        require(kept == weight || (kept < weight && threshold > 0.0), "its weights do not add up")?;

        let values = varint::read(bytes)?;
        require(values <= Self::COLUMNS_MAX as u64, "it has too many values")?;
        let mut columns = Vec::new();
        for _ in 0..values {
            let (name, rest) = bytes.split_first_chunk().ok_or(varint::CUT_SHORT)?;
            *bytes = rest;
            let readings = column::read(bytes, events.len())?;
            require(readings.iter().all(|&it| is_reading(it) || it.is_nan()), "a reading is out of range")?;
            columns.push((u32::from_le_bytes(*name), readings));
        }
        require(bytes.is_empty(), "it has bytes after its end")?;
        Ok(Self { weight, threshold, events, columns })
    }
}

fn read_events(bytes: &mut &[u8], count: u64, threshold: f64) -> Result<Vec<Sampled>, DecodeError> {
    // Each serial takes a byte, which bounds all that follows.
    let mut previous = 0u64;
    let serial = |_| {
        previous = previous.wrapping_add_signed(unzigzag(varint::read(bytes)?));
        require(previous < EVENTS_MAX, "a serial is out of range").map(|()| previous)
    };
    let serials = (0..count).map(serial).collect::<Result<Vec<_>, _>>()?;
    let fields = (0..6).map(|_| column::read(bytes, serials.len())).collect::<Result<Vec<_>, _>>()?;
    let sampled = |(row, serial)| {
        let [source, lon, lat, time, weight, stands_for] = std::array::from_fn(|field| fields[field][row]);
        let point =
            Point::from_lon_lat(lon, lat).map_err(|_| DecodeError::Damaged("an event is off the globe"))?;
        require(weight >= 1.0 && stands_for <= threshold, "an event's weight is out of range")?;
        let event = Event {
            point,
            time: time as i64,
            id: EventId { source: source as u64, serial },
            weight: weight as u64,
        };
        Ok(Sampled { event, stands_for: stands_for.max(event.weight as f64) })
    };
    serials.into_iter().enumerate().map(sampled).collect()
}
