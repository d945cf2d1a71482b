//! How a source's input is to be read, whatever it comes by.

use std::collections::BTreeMap;
use std::path::Path;

use quadrat_common::daemon::settings::{Section, time_zone};
use quadrat_common::stream::Name;

use super::text;
use crate::decode::{Allowed, Encoding, Field, FieldKey, Options, Positions, Unique};

pub fn read(source: &mut Section<'_>) -> Options {
    let (fields, value_fields) = source.table("fields", fields);
    let (folder, encoding) = (source.folder().to_owned(), source.get("encoding"));
    Options {
        fields,
        value_fields,
        format: source.get("format"),
        encoding,
        sender: source.get("sender").unwrap_or_default(),
        position_order: source.get("position_order"),
        position_scale: source.get("position_scale"),
        longitudes: source.get("longitudes").unwrap_or_default(),
        time_format: source.get("time_format"),
        time_zone: source.with("time_zone", time_zone),
        keep_null_island: source.flag("keep_null_island"),
        keep_gps_rollover: source.flag("keep_gps_rollover"),
        keep_unset_clock: source.flag("keep_unset_clock"),
        speed_unit: source.get("speed_unit"),
        id: source.get("id"),
        filter: source.table("where", filter),
        unique: Unique::new(source.list("unique", Unique::name)),
        positions: source.with("positions", |path| positions(&folder.join(path), encoding)),
        ..Options::default()
    }
}

/// The columns of the fields, and of what may be values.
fn fields(table: &mut Section<'_>) -> (BTreeMap<Field, String>, BTreeMap<Name, String>) {
    let (mut fields, mut values) = (BTreeMap::new(), BTreeMap::new());
    for key in table.keys() {
        let Some(column) = table.get::<String>(&key) else { continue };
        match key.parse() {
            Ok(FieldKey::Field(field)) => drop(fields.insert(field, column)),
            Ok(FieldKey::Value(name)) => drop(values.insert(name, column)),
            Err(mistake) => table.mistake(&key, mistake),
        }
    }
    (fields, values)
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
pub fn positions(path: &Path, encoding: Option<Encoding>) -> Result<Positions, String> {
    let content = std::fs::read(path).map_err(|error| error.to_string());
    content
        .and_then(|content| Positions::read(text::decode(&content, encoding).as_bytes()))
        .map_err(|cause| format!("{}: {cause}", path.display()))
}
