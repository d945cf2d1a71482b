//! A source's settings as flags.

use std::collections::BTreeMap;
use std::path::PathBuf;

use jiff::tz::TimeZone;
use quadrat_common::stream::Name;

use crate::decode::{
    Allowed, AxisOrder, Dialect, Encoding, Field, FieldKey, Format, Longitudes, Notices, Options,
    PositionScale, SenderChoice, SpeedUnit, TimeFormat, Unique,
};
use crate::source::options::positions;

/// How to read files, where their content does not show it. Flatten it into a `clap` command.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct InputFlags {
    /// The column of a field that is not recognised, such as lon=start_lng. The fields: lon, lat (or x, y) or
    /// position for both, time, key, weight, delete, id, speed, course, for boxes west, south, east, north, and each of the stream's values.
    /// With no COLUMN, the files have no such value
    #[arg(long = "field", value_name = "FIELD=COLUMN", value_parser = field)]
    fields: Vec<(FieldKey, String)>,
    /// How times are written, such as "%d/%m/%Y %H:%M:%S"
    #[arg(long, value_name = "PATTERN")]
    time_format: Option<TimeFormat>,
    /// The zone of times that have no offset, such as Europe/Oslo [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = quadrat_common::daemon::settings::time_zone, allow_hyphen_values = true)]
    time_zone: Option<TimeZone>,
    /// csv, json, geojson, gpx or nmea [default: recognised from the content]
    #[arg(long)]
    format: Option<Format>,
    /// The encoding of text that has no byte-order mark, such as windows-1252 or shift_jis [default: UTF-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// Whose records these are, such as gpsd or owntracks, or none [default: recognised from the content]
    #[arg(long, value_name = "NAME")]
    sender: Option<SenderChoice>,
    /// lat,lon or lon,lat: the order of two bare coordinates in one cell
    #[arg(long, value_name = "ORDER")]
    position_order: Option<AxisOrder>,
    /// What coordinates are multiplied by, such as 1e-7
    #[arg(long, value_name = "SCALE")]
    position_scale: Option<PositionScale>,
    /// 0..360 if longitudes count east all the way round [default: -180..180]
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    longitudes: Option<Longitudes>,
    /// Count events at (0, 0), which is otherwise taken to mean "no fix"
    #[arg(long)]
    keep_null_island: bool,
    /// Count times of 1,024 weeks ago, which are otherwise taken for a GPS receiver's fault
    #[arg(long)]
    keep_gps_rollover: bool,
    /// Count times at which clocks start, such as 1970-01-01, even with no history around them
    #[arg(long)]
    keep_unset_clock: bool,
    /// Count only rows with this value. Repeat it for other values that a column may have, or for other columns
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = condition)]
    conditions: Vec<(String, String)>,
    /// Skip a row whose value in this column this node has counted before. Repeat it for a key of several columns
    #[arg(long, value_name = "COLUMN", value_parser = Unique::name)]
    unique: Vec<String>,
    /// A file with the id, lon and lat of fixed sensors whose rows have only an id
    #[arg(long, value_name = "FILE")]
    positions: Option<PathBuf>,
    /// The id of rows that have none, such as the fixes of a vehicle's own receiver
    #[arg(long)]
    id: Option<String>,
    /// m/s, km/h, knots or mph [default: what the column's name shows, or m/s]
    #[arg(long, value_name = "UNIT")]
    speed_unit: Option<SpeedUnit>,
    /// Count files that have already been counted into this stream, by this node or another
    #[arg(long)]
    pub(super) count_again: bool,
}

impl InputFlags {
    /// No flags but `--field key=COLUMN`.
    pub fn keyed_by(column: &str) -> Self {
        Self { fields: vec![(FieldKey::Field(Field::Key), column.to_owned())], ..Self::default() }
    }

    /// Adds `--field` with this `FIELD=COLUMN`.
    pub fn with_field(mut self, text: &str) -> Result<Self, String> {
        self.fields.push(field(text)?);
        Ok(self)
    }

    /// Makes a [`scan`](crate::scan) read no value but `name`.
    pub fn with_only_value(mut self, name: &Name) -> Self {
        let is_it = |key: &FieldKey| match key {
            FieldKey::Field(field) => field.to_string().eq_ignore_ascii_case(name.as_str()),
            FieldKey::Value(other) => other.as_str().eq_ignore_ascii_case(name.as_str()),
        };
        let column = self
            .fields
            .iter()
            .rfind(|(key, _)| is_it(key))
            .map_or_else(|| name.to_string(), |it| it.1.clone());
        self.fields.retain(|(key, _)| matches!(key, FieldKey::Field(_)));
        self.fields.push((FieldKey::Value(name.clone()), column));
        self
    }

    /// Adds `--field name=`, which says that the files have no such value.
    pub fn without_value(mut self, name: &Name) -> Self {
        self.fields.push((FieldKey::Value(name.clone()), String::new()));
        self
    }

    /// Whether a column is named as the key.
    pub fn names_key(&self) -> bool {
        self.fields.iter().any(|(key, _)| *key == FieldKey::Field(Field::Key))
    }

    /// Fails if the file of positions cannot be read.
    pub(crate) fn options(&self) -> Result<Options, String> {
        let flags = self.clone();
        let mut filter = BTreeMap::<_, Allowed>::new();
        for (column, value) in flags.conditions {
            filter.entry(column).or_default().0.push(value);
        }
        let (mut fields, mut value_fields) = (BTreeMap::new(), BTreeMap::new());
        for (key, column) in flags.fields {
            match key {
                FieldKey::Field(field) => fields.insert(field, column),
                FieldKey::Value(name) => value_fields.insert(name, column),
            };
        }
        Ok(Options {
            fields,
            value_fields,
            format: flags.format,
            encoding: flags.encoding,
            sender: flags.sender.unwrap_or_default(),
            position_order: flags.position_order,
            position_scale: flags.position_scale,
            longitudes: flags.longitudes.unwrap_or_default(),
            time_format: flags.time_format,
            time_zone: flags.time_zone,
            keep_null_island: flags.keep_null_island,
            keep_gps_rollover: flags.keep_gps_rollover,
            keep_unset_clock: flags.keep_unset_clock,
            speed_unit: flags.speed_unit,
            id: flags.id,
            filter,
            unique: Unique::new(flags.unique),
            positions: flags.positions.map(|path| positions(&path, flags.encoding)).transpose()?,
            notices: Notices::new(Dialect::Flags),
            ..Options::default()
        })
    }
}

fn field(text: &str) -> Result<(FieldKey, String), String> {
    let (field, column) = text.split_once('=').ok_or("write FIELD=COLUMN, such as lon=start_lng")?;
    Ok((field.parse()?, column.to_owned()))
}

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (column, value) = text.split_once('=').ok_or("write COLUMN=VALUE, such as status=active")?;
    Ok((column.trim().to_owned(), value.trim().to_owned()))
}
