//! How a source's input is to be read, whatever it comes by.

use jiff::tz::TimeZone;
use quadrat_common::daemon::settings::Section;

use crate::decode::{Field, Options};

pub(super) fn read(source: &mut Section<'_>) -> Options {
    let fields = source.table("fields", |fields| {
        let column = |name: &str| Some((name.parse::<Field>().ok()?, fields.get(name)?));
        ["lon", "lat", "x", "y", "west", "south", "east", "north", "time", "key", "weight", "delete"]
            .into_iter()
            .filter_map(column)
            .collect()
    });
    Options {
        fields,
        format: source.get("format"),
        time_format: source.get("time_format"),
        time_zone: source.with("time_zone", time_zone),
        keep_null_island: source.flag("keep_null_island"),
    }
}

/// An IANA name, or a fixed offset.
pub(super) fn time_zone(text: &str) -> Result<TimeZone, String> {
    let help = |_| {
        format!("`{text}` is no time zone; write a name such as Europe/Oslo, or an offset such as +02:00")
    };
    jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(text.trim()).map_err(help)
}
