//! `[streams.NAME.zones.NAME]` and `zones_from`

use std::collections::BTreeMap;
use std::path::Path;

use quadrat_common::daemon::settings::{Section, suggestion};
use quadrat_common::stream::Space;
use quadrat_common::summary::ZoneRecipe;
use quadrat_summaries::Region;
use serde::Deserialize;
use serde_json::Value;

use super::repairs::Repairs;
use super::{StreamSettings, tracks};
use crate::geojson::{self, Boundary, Polygons, Shapes};
use crate::store::{AddedZone, Geometry};

const ZONES_MAX: usize = 10_000;
/// The most corners over all streams. Within this limit, any node's definitions fit one frame.
const POSITIONS_MAX: usize = 400_000;
const NAME_CHARS_MAX: usize = 200;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Zone {
    pub region: Region,
    /// In the stream's own numbers.
    pub outline: Outline,
    /// What its stored counts know it by.
    pub outline_hash: u64,
    /// The seconds for which its objects are counted ahead; none unless the stream is of tracks.
    pub ahead: Vec<u32>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Outline {
    Box([f64; 4]),
    Polygons(Polygons),
}

pub(super) fn read(
    stream: &mut Section<'_>,
    space: Space,
    is_tracked: bool,
) -> (BTreeMap<String, Zone>, Repairs) {
    let (mut zones, mut repairs) = (BTreeMap::new(), Repairs::default());
    let is_from_file = stream.has("zones_from");
    let from_file = stream.table("zones_from", |from| {
        let ahead = tracks::ahead(from, is_tracked);
        let zones = is_from_file.then(|| read_file(from, space)).flatten()?.into_iter();
        Some(zones.map(move |(name, zone)| (name, (zone, ahead.clone()))))
    });
    let declared = stream.named("zones", |zone| {
        let ahead = tracks::ahead(zone, is_tracked);
        Some((Mended::read(zone, space)?, ahead))
    });
    let declared = declared.into_iter().filter_map(|(name, zone): (String, _)| Some((name, zone?)));
    for (name, (Mended { zone, notes }, ahead)) in from_file.into_iter().flatten().chain(declared) {
        repairs.add(&name, zone.is_some(), notes);
        if let Some(zone) = zone {
            insert(stream, &mut zones, name, Zone { ahead, ..zone });
        }
    }
    check_number(stream, &zones);
    (zones, repairs)
}

/// Reads a zone that was declared over HTTP. It must have an area, as there is someone to tell.
pub(super) fn read_added(
    stream: &mut Section<'_>,
    name: &str,
    added: &AddedZone,
    StreamSettings { space, expire, .. }: &StreamSettings,
) -> Option<(Zone, Repairs)> {
    stream.json(&format!("zones.{name}"), &added.settings, |section| {
        let ahead = tracks::ahead(section, expire.is_some());
        let Mended { zone, notes } = match added.geometry.clone() {
            None => Mended::read(section, *space)?,
            Some(Geometry { polygons, without_inside }) => {
                let mended = Mended::of_shapes(Shapes { polygons, without_inside }, *space);
                mended.map_err(|error| section.mistake("polygon", error)).ok()?
            }
        };
        let Some(zone) = zone else {
            let why = notes.first().map(|note| format!(" ({note})")).unwrap_or_default();
            section.mistake(
                "polygon",
                format!("it has no area{why}; give a Polygon or a MultiPolygon that has one"),
            );
            return None;
        };
        let mut repairs = Repairs::default();
        repairs.add(name, true, notes);
        Some((Zone { ahead, ..zone }, repairs))
    })
}

pub(super) fn insert(stream: &mut Section<'_>, zones: &mut BTreeMap<String, Zone>, name: String, zone: Zone) {
    let is_sound = (1..=NAME_CHARS_MAX).contains(&name.chars().count()) && name == name.trim();
    if !is_sound || name.contains(char::is_control) {
        let help = format!("write 1 to {NAME_CHARS_MAX} printable characters, with no space at either end");
        stream.mistake("zones", format!("{name:?} cannot name a zone; {help}"));
    } else if zones.insert(name.clone(), zone).is_some() {
        stream.mistake("zones", format!("`{name}` is in `zones_from` too; rename one of the two"));
    }
}

/// Refuses more zones, or times ahead, than one stream may have.
pub(super) fn check_number(stream: &mut Section<'_>, zones: &BTreeMap<String, Zone>) {
    if zones.len() > ZONES_MAX {
        stream.mistake(
            "zones",
            format!("there are {}, but a stream may have {ZONES_MAX}; join some", zones.len()),
        );
    }
    tracks::check_pivots(stream, zones);
}

/// Refuses more detail than nodes can be sent.
pub(super) fn check_detail<'a>(zones: impl Iterator<Item = &'a Zone>) -> Result<(), String> {
    let positions = zones.map(|zone| match &zone.outline {
        Outline::Box(_) => 3,
        Outline::Polygons(polygons) => polygons.iter().flatten().map(|ring| ring.len() + 1).sum(),
    });
    match positions.sum::<usize>() {
        ..=POSITIONS_MAX => Ok(()),
        all => Err(format!(
            "the zones have {all} positions, but may have {POSITIONS_MAX} in all; simplify the polygons"
        )),
    }
}

/// What is left of a zone after its repairs.
struct Mended {
    /// `None` if it has no area.
    zone: Option<Zone>,
    /// What was done to it.
    notes: Vec<String>,
}

impl Mended {
    fn read(zone: &mut Section<'_>, space: Space) -> Option<Self> {
        if zone.has("bbox") == zone.has("polygon") {
            zone.mistake("bbox", "give a zone either `bbox = [west, south, east, north]` or a `polygon`");
        }
        let edges = four_numbers(zone, "bbox", "[west, south, east, north]");
        let ring = zone.numbers::<Vec<Vec<f64>>>("polygon", "its corners, as [[lon, lat], [lon, lat], …]");
        if let Some(edges) = edges {
            let bbox = space.bbox(edges).map_err(|error| zone.mistake("bbox", error)).ok()?;
            let (region, outline) = (Region::from(bbox), Outline::Box(edges));
            let zone =
                Zone { outline_hash: ZoneRecipe::outline_hash(&region), region, outline, ahead: Vec::new() };
            return Some(Self { zone: Some(zone), notes: Vec::new() });
        }
        let corners = ring?
            .into_iter()
            .map(|corner| corner.try_into().map_err(|_| "a corner is two numbers".to_owned()));
        let polygon = corners.collect::<Result<Vec<[f64; 2]>, _>>().and_then(|mut ring| {
            ring.extend(ring.first().copied().filter(|first| Some(first) != ring.last()));
            Self::of_shapes(Shapes { polygons: vec![vec![ring]], without_inside: None }, space)
        });
        polygon.map_err(|error| zone.mistake("polygon", error)).ok()
    }

    fn of_shapes(Shapes { polygons: written, without_inside }: Shapes, space: Space) -> Result<Self, String> {
        let Boundary { polygons, repairs, is_reshaped } = Boundary::new(written.clone(), space)?;
        let dropped = without_inside.map(|kind| format!("dropped a {kind}, which has no inside"));
        let notes = dropped.into_iter().chain(repairs.iter().map(ToString::to_string)).collect();
        if polygons.is_empty() {
            return Ok(Self { zone: None, notes });
        }
        let region = geojson::region(polygons.clone(), space)?;
        // A store may have counts of the zone as it is written, which hold unless the repairs have changed its area.
        let as_written = geojson::region(written, space).ok().filter(|_| !is_reshaped);
        let outline_hash = ZoneRecipe::outline_hash(as_written.as_ref().unwrap_or(&region));
        let zone = Zone { region, outline: Outline::Polygons(polygons), outline_hash, ahead: Vec::new() };
        Ok(Self { zone: Some(zone), notes })
    }
}

pub(super) fn four_numbers(section: &mut Section<'_>, key: &str, form: &str) -> Option<[f64; 4]> {
    let numbers: Vec<f64> = section.numbers(key, form)?;
    numbers.try_into().map_err(|_| section.mistake(key, format!("write four numbers, {form}"))).ok()
}

fn read_file(from: &mut Section<'_>, space: Space) -> Option<Vec<(String, Mended)>> {
    let file = from.require("file", "a GeoJSON file's path").get::<String>("file");
    let property = from.get::<String>("name").unwrap_or_else(|| "name".to_owned());
    let path = from.folder().join(file?);
    let zones = zones_in(&path, &property, space);
    zones.map_err(|error| from.mistake("file", format!("{}: {error}", path.display()))).ok()
}

/// Features of the same name make one zone. One whose geometry is null has no place, and makes none.
fn zones_in(path: &Path, property: &str, space: Space) -> Result<Vec<(String, Mended)>, String> {
    let document: Value =
        geojson::parse(&std::fs::read(path).map_err(|cause| format!("cannot read it: {cause}"))?)?;
    let features = match (document["type"].as_str(), document["features"].as_array()) {
        (Some("Feature"), _) => std::slice::from_ref(&document),
        (Some("FeatureCollection"), Some(features)) if !features.is_empty() => features,
        _ => return Err("it must be a GeoJSON FeatureCollection, with a feature for each zone".to_owned()),
    };
    let mut by_name = BTreeMap::<String, Shapes>::new();
    for (number, feature) in (1..).zip(features).filter(|(_, it)| it.get("geometry") != Some(&Value::Null)) {
        let name = name_of(feature, property).map_err(|error| format!("feature {number} {error}"))?;
        let shapes =
            Shapes::deserialize(feature).map_err(|error| format!("feature {number}, {name:?}: {error}"))?;
        by_name.entry(name).or_default().add(shapes);
    }
    if by_name.values().all(|shapes| shapes.polygons.is_empty()) {
        let cause = match by_name.into_values().find_map(|shapes| shapes.without_inside) {
            Some(kind) => format!("a {kind} has no inside"),
            None => "every feature's `geometry` is null or empty".to_owned(),
        };
        return Err(format!("{cause}; give each zone a Polygon or a MultiPolygon"));
    }
    let zone = |(name, shapes)| match Mended::of_shapes(shapes, space) {
        Ok(zone) => Ok((name, zone)),
        Err(error) => Err(format!("zone {name:?}: {error}")),
    };
    by_name.into_iter().map(zone).collect()
}

fn name_of(feature: &Value, property: &str) -> Result<String, String> {
    let properties = feature["properties"].as_object();
    match properties.and_then(|all| all.get(property)).or(feature.get(property).filter(|_| property == "id"))
    {
        Some(Value::String(name)) => Ok(name.trim().to_owned()),
        Some(Value::Number(number)) => Ok(number.to_string()),
        Some(_) => Err(format!(
            "has no text or number in `{property}`; fill it in, or set `name` to another property"
        )),
        None => {
            let known: Vec<_> =
                properties.into_iter().flatten().map(|(key, _)| key.escape_debug().to_string()).collect();
            let help = suggestion(property, known.iter().map(String::as_str));
            Err(format!("has no property `{property}`, which `name` asks for; {help}"))
        }
    }
}
