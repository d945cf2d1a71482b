//! Says in one line what a survey has recognised.

use quadrat_common::stream::{Shape, Space};

use super::layout::Roles;
use super::options::Options;
use super::rows::Syntax;
use super::survey::Survey;
use super::text::quote::printable;

pub fn describe(Survey { mapping, values, rows, events, .. }: &Survey, options: &Options) -> String {
    let format = match rows.syntax {
        Syntax::Csv(_) => "CSV",
        Syntax::JsonLines(_) => "JSON Lines",
        Syntax::JsonDocument(..) => "JSON",
        Syntax::Nmea(_) => "NMEA 0183",
        Syntax::Gpx(..) => "GPX",
    };
    let sender = mapping.sender.map(|sender| format!(" from {}", sender.name)).unwrap_or_default();
    if mapping.columns.is_empty() {
        return format!("{format}{sender}: no fix so far");
    }
    let name = |column: usize| mapping.columns[column].to_string();
    let Roles { lon, lat, east, north, time, clock, zone, key, weight, delete, id, speed, course } =
        mapping.layout.map(|column| column.map(name));
    let time = match time {
        _ if !events.needs.time => None,
        None => Some("no time field: stamped on arrival".to_owned()),
        Some(_) if events.stamps_undated => {
            Some("time = that of the GPS or the logger, else of arrival".to_owned())
        }
        Some(time) => {
            let columns: Vec<_> = [time].into_iter().chain(clock).chain(zone).collect();
            let shift = mapping
                .shift
                .map(|(at, unit)| format!(" {} {}", if unit < 0.0 { '-' } else { '+' }, name(at)));
            Some(format!("time = {}{} ({})", columns.join(" + "), shift.unwrap_or_default(), events.times))
        }
    };
    let entry = |field, column: Option<String>| column.map(|column| format!("{field} = {column}"));
    let [x, y] = match (events.needs.shape, events.needs.space) {
        (Shape::Boxes, _) => ["west", "south"],
        _ if mapping.notation.pair.is_some() => ["position", ""],
        (Shape::Points, Space::Flat(_)) => ["x", "y"],
        (Shape::Points, Space::Globe) => ["lon", "lat"],
    };
    let per_degree = mapping.notation.per_degree;
    let entries = [
        entry(x, lon).or_else(|| Some(format!("placed by {}", options.dialect().name("positions")))),
        entry(y, lat.filter(|_| !y.is_empty())),
        entry("east", east),
        entry("north", north),
        (per_degree != 1.0).then(|| format!("divided by {per_degree}")),
        time,
        entry("key", key),
        entry("weight", weight),
        entry("delete", delete),
        entry("id", id),
        entry("speed", speed).map(|entry| format!("{entry} ({})", mapping.notation.speed.0.name())),
        entry("course", course),
        entry(
            "unique",
            mapping.unique.iter().map(|&at| name(at)).reduce(|all, next| format!("{all} + {next}")),
        ),
    ];
    let entries: Vec<_> = entries.into_iter().flatten().chain(values.iter().cloned()).collect();
    printable(format!("{format}{sender}: {}", entries.join(", ")).chars())
}
