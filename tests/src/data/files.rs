//! Events as a device would log them.

use std::fmt::Display;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use super::Event;

/// CSV with a header.
pub fn csv(events: &[Event]) -> String {
    format!("time,lon,lat,key\n{}", rows(events))
}

/// More rows for a [`csv`].
pub fn rows(events: &[Event]) -> String {
    events.iter().map(|Event { time, lon, lat, key }| format!("{time},{lon},{lat},{key}\n")).collect()
}

/// CSV with one more column, whose `cell` for each event is given.
pub fn csv_with<T: Display>(events: &[Event], column: &str, cell: impl Fn(&Event) -> T) -> String {
    let row = |event: &Event| format!("{},{}", cell(event), rows(&[*event]));
    format!("{column},{}{}", csv(&[]), events.iter().map(row).collect::<String>())
}

/// JSON Lines, with other names than the [`csv`] has, Unix times, and the position in a nested object.
pub fn json_lines(events: &[Event]) -> String {
    let record = |&Event { time, lon, lat, key }: &Event| json!({ "ts": time.as_second(), "gps": { "latitude": lat, "longitude": lon }, "key": key });
    events.iter().map(|event| format!("{}\n", record(event))).collect()
}

/// `text`, compressed.
pub fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).expect("memory takes every write")
}
