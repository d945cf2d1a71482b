//! Zones as an input names them.

use std::collections::HashMap;

use jiff::tz::{Offset, TimeZone};

use super::cursor::Cursor;
use super::zone::Zone;
use super::{HOUR, SECOND, clock};

/// How many names are remembered. All are forgotten when there are more.
const NAMES_MAX: usize = 1024;
const NAME_BYTES_MAX: usize = 64;

/// Reads `EST`, `UTC+2`, `-04:00`, `Europe/Oslo` or a number of hours.
pub(super) fn parse(name: &str) -> Option<TimeZone> {
    let mut text = Cursor(name.as_bytes());
    let hours = name.parse::<f64>().ok();
    // `-120` counts minutes, to the east or to the west.
    let hours = hours.filter(|hours| hours.abs() <= 14.0 && (hours * 4.0).fract() == 0.0);
    let offset = clock::offset(&mut text).filter(|offset| text.is_empty() && offset.abs() <= 14 * HOUR);
    match offset.or(hours.map(|hours| (hours * HOUR as f64) as i64)) {
        Some(offset) => fixed(offset),
        None => name.contains('/').then(|| TimeZone::get(name).ok())?,
    }
}

/// Reads a word such as `UTC` or `PDT`.
pub(super) fn abbreviated(word: &str) -> Option<TimeZone> {
    parse(word).filter(|_| word.len() == 3)
}

fn fixed(offset: i64) -> Option<TimeZone> {
    Offset::from_seconds((offset / SECOND).try_into().ok()?).ok().map(TimeZone::fixed)
}

/// The zones that the cells of a column have named.
#[derive(Debug, Clone, Default)]
pub(super) struct Zones(HashMap<Vec<u8>, Option<Zone>>);

impl Zones {
    pub fn get(&mut self, name: &[u8]) -> Option<&mut Zone> {
        if name.len() <= NAME_BYTES_MAX && !self.0.contains_key(name) {
            if self.0.len() >= NAMES_MAX {
                self.0.clear();
            }
            self.0.insert(name.to_vec(), str::from_utf8(name).ok().and_then(parse).map(Zone::new));
        }
        self.0.get_mut(name)?.as_mut()
    }
}
