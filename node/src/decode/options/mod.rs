//! What a user may say about an input, and what its stream wants from it.

pub(super) mod advice;
pub(super) mod coordinates;
pub(super) mod digest;
pub(super) mod encoding;
pub(super) mod filter;
pub(super) mod notices;
pub(super) mod positions;
pub(super) mod time_advice;
pub(super) mod unique;
pub(super) mod values;

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use jiff::tz::TimeZone;
use quadrat_common::stream::{Name, Shape, Space, WeightUnit};
use quadrat_common::summary::Definition;

use crate::decode::senders::SenderChoice;
use crate::decode::text::pair::AxisOrder;
use crate::decode::text::speed_unit::SpeedUnit;
use crate::decode::time::{TimeFormat, TimeSettings};
use advice::Dialect;
use coordinates::{Longitudes, PositionScale};
use encoding::Encoding;
use filter::Allowed;
use notices::Notices;
use positions::Positions;
use unique::Unique;
use values::Value;

/// In `fields`, the time of a source that is to be stamped on arrival whatever columns it has.
pub(super) const ARRIVAL: &str = "$arrival";

/// A source's settings. Whatever is left out is recognised from the content.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The column that holds each field. In JSON, `a.b` reaches into an object and `a.0` into an array.
    pub fields: BTreeMap<Field, String>,
    /// The other entries of `fields`, whose keys must turn out to be values of the stream.
    pub value_fields: BTreeMap<Name, String>,
    /// The format of the rows.
    pub format: Option<Format>,
    /// The encoding of text without a byte-order mark; UTF-8 if `None`.
    pub encoding: Option<Encoding>,
    /// Whose records these are.
    pub sender: SenderChoice,
    /// The order of the coordinates in one cell, where their spelling does not settle it.
    pub position_order: Option<AxisOrder>,
    pub position_scale: Option<PositionScale>,
    pub longitudes: Longitudes,
    /// The one spelling that all times have.
    pub time_format: Option<TimeFormat>,
    /// The zone of times that have no offset; UTC if `None`.
    pub time_zone: Option<TimeZone>,
    /// Whether (0, 0) is a place, and not a receiver's way of saying that it has no fix.
    pub keep_null_island: bool,
    /// Whether a time 1,024 weeks ago is history, and not a GPS receiver's way of saying "now".
    pub keep_gps_rollover: bool,
    /// Whether a time at which clocks start, such as 1970, is history wherever it stands.
    pub keep_unset_clock: bool,
    /// The unit of speeds, whatever their column's name suggests.
    pub speed_unit: Option<SpeedUnit>,
    /// `where`: the values that a row must have in these columns.
    pub filter: BTreeMap<String, Allowed>,
    pub unique: Unique,
    /// The positions of rows that have only an id.
    pub positions: Option<Positions>,
    /// The id of rows that have none, such as the fixes of a vehicle's own receiver.
    pub id: Option<String>,
    /// Whether the input is a message, and so has a topic and is recent. No setting: `MessageDecoder` sets it.
    pub is_message: bool,
    /// Whether the message's topic has levels enough to name a device. No setting.
    pub has_device_topics: bool,
    /// The values to read, in the stream's order. No setting: [`for_stream`](Self::for_stream) sets it.
    pub values: Vec<Value>,
    /// What the source has warned of. No setting.
    pub notices: Notices,
}

impl Options {
    /// How messages are to spell these settings.
    pub fn dialect(&self) -> Dialect {
        self.notices.dialect
    }

    pub(super) fn time_settings(&self) -> TimeSettings {
        TimeSettings {
            format: self.time_format.clone(),
            zone: self.time_zone.clone(),
            keep_unset_clock: self.keep_unset_clock,
            keep_gps_rollover: self.keep_gps_rollover,
            is_recent: self.is_message,
        }
    }

    /// The names of columns in `fields`, `where` and `unique`.
    pub(super) fn column_names(&self) -> impl Iterator<Item = &String> {
        self.fields.values().chain(self.filter.keys()).chain(self.unique.names())
    }

    pub(super) fn names_time(&self) -> bool {
        self.fields.contains_key(&Field::Time)
    }

    pub(super) fn names_position(&self) -> bool {
        [Field::Lon, Field::Lat, Field::Position].iter().any(|field| self.fields.contains_key(field))
    }
}

/// What a stream uses of a row. A column that is not needed is neither looked for nor parsed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Needs {
    /// Whether a row is a point or a box.
    pub shape: Shape,
    /// False for a timeless stream.
    pub time: bool,
    /// True for a keyed stream.
    pub key: bool,
    /// What its positions mean.
    pub space: Space,
    /// The unit of a weighted stream.
    pub weight: Option<WeightUnit>,
    /// Whether to read the id, speed and course that a row may have.
    pub motion: bool,
    /// Whether a row without an id is rejected.
    pub id: bool,
}

impl Needs {
    /// Senders report points on the globe.
    pub(super) fn takes_senders(&self) -> bool {
        self.shape == Shape::Points && self.space == Space::Globe
    }
}

impl From<&Definition> for Needs {
    fn from(definition: &Definition) -> Self {
        Self {
            shape: definition.shape(),
            time: definition.history.is_some(),
            key: definition.keys().is_some(),
            space: definition.space,
            weight: definition.weight_unit,
            motion: definition.tracks.is_some(),
            id: definition.tracks.is_some(),
        }
    }
}

/// A part of an event.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    /// Degrees east, or x.
    Lon,
    /// Degrees north, or y.
    Lat,
    /// Both coordinates in one cell.
    Position,
    /// The longitude at which a box begins.
    West,
    /// The latitude at which a box begins.
    South,
    /// The longitude at which a box ends.
    East,
    /// The latitude at which a box ends.
    North,
    /// When it happened.
    Time,
    /// What it joins on.
    Key,
    /// How much it counts.
    Weight,
    /// Whether it takes back an earlier event.
    Delete,
    /// What it is a report of.
    Id,
    /// How fast the object moves.
    Speed,
    /// Which way the object moves, in degrees clockwise from north.
    Course,
}

impl Field {
    /// Every field in order, with its name.
    const NAMES: [(Self, &str); 14] = [
        (Self::Lon, "lon"),
        (Self::Lat, "lat"),
        (Self::Position, "position"),
        (Self::West, "west"),
        (Self::South, "south"),
        (Self::East, "east"),
        (Self::North, "north"),
        (Self::Time, "time"),
        (Self::Key, "key"),
        (Self::Weight, "weight"),
        (Self::Delete, "delete"),
        (Self::Id, "id"),
        (Self::Speed, "speed"),
        (Self::Course, "course"),
    ];
    /// The fields of a box, in the order of a `bbox`.
    pub const EDGES: [Self; 4] = [Self::West, Self::South, Self::East, Self::North];

    pub(super) fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

/// Its name in the `fields` setting.
impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Field {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let field =
            choice(word, &Self::NAMES).or_else(|| choice(word, &[(Self::Lon, "x"), (Self::Lat, "y")]));
        field.ok_or_else(|| format!("`{word}` is not a field"))
    }
}

/// How rows are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Format {
    /// A header, then rows of cells between commas, semicolons, tabs or bars.
    Csv,
    /// Objects: one a line, or in a document.
    Json,
    /// Features, which are read as any JSON is.
    GeoJson,
    /// The points of GPX tracks, routes and waypoints.
    Gpx,
    /// NMEA 0183 sentences, with AIS.
    Nmea,
}

impl Format {
    /// Every format in order, with its name in the `format` setting.
    const NAMES: [(Self, &str); 5] = [
        (Self::Csv, "csv"),
        (Self::Json, "json"),
        (Self::GeoJson, "geojson"),
        (Self::Gpx, "gpx"),
        (Self::Nmea, "nmea"),
    ];
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].1)
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        choice(word, &Self::NAMES)
            .ok_or_else(|| format!("`{word}` is not a format; choose csv, json, geojson, gpx or nmea"))
    }
}

/// What `word` names, in any case.
fn choice<T: Copy>(word: &str, names: &[(T, &str)]) -> Option<T> {
    names.iter().find(|(_, name)| name.eq_ignore_ascii_case(word.trim())).map(|&(choice, _)| choice)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn choices_are_read_as_they_are_written() {
        for (field, _) in Field::NAMES {
            assert_eq!(field.to_string().parse(), Ok(field));
        }
        for (format, _) in Format::NAMES {
            assert_eq!(format.to_string().parse(), Ok(format));
        }
        assert_eq!(["x", "Y"].map(str::parse), [Ok(Field::Lon), Ok(Field::Lat)]);
    }

    #[test]
    fn an_unknown_word_is_told_the_choices() {
        let error = "xml".parse::<Format>().unwrap_err();
        assert_eq!(error, "`xml` is not a format; choose csv, json, geojson, gpx or nmea");
    }
}
