//! A source's settings in a few bytes, to be kept with what they have read.

use std::collections::BTreeSet;

use jiff::fmt::temporal::DateTimePrinter;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::Options;
use super::coordinates::Longitudes;

/// Hashes of a source's settings. Those that are left out play no part, so adding a setting changes no digest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct SettingsDigest {
    /// The hash of `where`; 0 without one.
    pub filter: u32,
    /// The hash of `positions`; 0 without any.
    positions: u32,
    /// The hash of all other settings.
    others: u32,
}

impl From<&Options> for SettingsDigest {
    fn from(options: &Options) -> Self {
        // No `..`, so that a new setting has to be sorted.
        let Options {
            fields,
            value_fields,
            format,
            encoding,
            sender,
            position_order,
            position_scale,
            longitudes,
            time_format,
            time_zone,
            keep_null_island,
            keep_gps_rollover,
            keep_unset_clock,
            speed_unit,
            filter,
            positions,
            id,
            // It changes no event, so there is nothing to correct in a file that was counted without it.
            unique: _,
            is_message: _,
            has_device_topics: _,
            values: _,
            notices: _,
        } = options;
        let flag = |is_set: &bool| is_set.then(String::new);
        let given = [
            ("format", format.map(|format| format.to_string())),
            ("encoding", encoding.map(|encoding| encoding.to_string())),
            ("time_format", time_format.as_ref().map(ToString::to_string)),
            (
                "time_zone",
                time_zone.as_ref().and_then(|zone| DateTimePrinter::new().time_zone_to_string(zone).ok()),
            ),
            ("keep_null_island", flag(keep_null_island)),
            ("keep_gps_rollover", flag(keep_gps_rollover)),
            ("keep_unset_clock", flag(keep_unset_clock)),
            ("speed_unit", speed_unit.map(|unit| unit.name().to_owned())),
            ("id", id.clone()),
            ("sender", Some(sender.to_string()).filter(|name| !name.is_empty())),
            ("position_order", position_order.map(|order| order.arrange(["lon", "lat"]).join(","))),
            ("position_scale", position_scale.map(|scale| scale.per_degree().to_string())),
            ("longitudes", flag(&(*longitudes == Longitudes::Eastward))),
        ];
        let others = (given.into_iter().filter_map(|(key, value)| Some(format!("{key}={}", value?))))
            .chain(fields.iter().map(|(field, column)| format!("fields.{field}={column}")))
            .chain(value_fields.iter().map(|(value, column)| format!("fields.{value}={column}")));
        let conditions = filter
            .iter()
            .flat_map(|(column, allowed)| allowed.0.iter().map(move |value| format!("{column}={value}")));
        let positions = positions.as_ref().and_then(|positions| positions.stages.last().copied());
        Self { filter: hash(conditions), positions: positions.unwrap_or(0), others: hash(others) }
    }
}

impl SettingsDigest {
    /// Whether `options` are the same, but for any positions that were added after those that it had.
    pub fn is_kept_by(self, options: &Options) -> bool {
        let (present, listed) = (Self::from(options), options.positions.as_ref());
        let has_grown = listed.is_some_and(|positions| positions.stages.contains(&self.positions));
        present == Self { positions: if has_grown { present.positions } else { self.positions }, ..self }
    }
}

/// Neither order nor repetition changes it.
fn hash(settings: impl Iterator<Item = String>) -> u32 {
    settings.collect::<BTreeSet<_>>().iter().fold(0, |sum, setting| sum ^ xxh3_64(setting.as_bytes()) as u32)
}
