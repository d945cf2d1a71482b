//! How a source's input is to be read, whatever it comes by.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::tz::TimeZone;
use quadrat_common::daemon::settings::Section;

use crate::decode::{Allowed, Field, Options, Positions};

pub(super) fn read(source: &mut Section<'_>) -> Options {
    let fields = source.table("fields", |fields| {
        let column = |name: &str| Some((name.parse::<Field>().ok()?, fields.get(name)?));
        [
            "lon", "lat", "x", "y", "west", "south", "east", "north", "time", "key", "weight", "delete",
            "id", "speed", "course",
        ]
        .into_iter()
        .filter_map(column)
        .collect()
    });
    let folder = source.folder().to_owned();
    Options {
        fields,
        format: source.get("format"),
        time_format: source.get("time_format"),
        time_zone: source.with("time_zone", time_zone),
        keep_null_island: source.flag("keep_null_island"),
        keep_gps_rollover: source.flag("keep_gps_rollover"),
        speed_unit: source.get("speed_unit"),
        filter: source.table("where", filter),
        positions: source.with("positions", |path| positions(&folder.join(path))),
        is_message: false,
    }
}

fn filter(conditions: &mut Section<'_>) -> BTreeMap<String, Allowed> {
    let mut filter = BTreeMap::new();
    for column in conditions.keys() {
        let values = conditions.list(&column, |value| value.trim().parse::<String>());
        if values.is_empty() {
            conditions.mistake(&column, "give a value or a list of values; quote a path, as in \"a.b\" = 1");
        }
        filter.insert(column, Allowed(values));
    }
    filter
}

/// The positions in a file.
pub(super) fn positions(path: &Path) -> Result<Positions, String> {
    let content = std::fs::read(path).map_err(|error| error.to_string());
    content
        .and_then(|content| Positions::read(&content))
        .map_err(|cause| format!("{}: {cause}", path.display()))
}

/// An IANA name, or a fixed offset.
pub(super) fn time_zone(text: &str) -> Result<TimeZone, String> {
    let help = |_| {
        format!("`{text}` is no time zone; write a name such as Europe/Oslo, or an offset such as +02:00")
    };
    jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(text.trim()).map_err(help)
}
