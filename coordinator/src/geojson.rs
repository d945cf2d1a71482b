//! Polygons as users write them.

use quadrat_common::daemon::text;
use quadrat_common::stream::Space;
use quadrat_summaries::Region;
use serde::Deserialize;
use serde_json::Value;

/// The coordinates of a GeoJSON MultiPolygon, in a stream's own numbers.
pub type Polygons = Vec<Vec<Vec<[f64; 2]>>>;

/// Files of borders overshoot the globe's edge by a rounding error.
const OVERSHOOT: f64 = 1e-6;

pub fn parse(bytes: &[u8]) -> Result<Value, String> {
    let text = text::decode(bytes);
    serde_json::from_str(&text).map_err(|error| {
        let hint = text.lines().nth(error.line().saturating_sub(1)).and_then(text::curly_quotes_hint);
        format!("it is not JSON: {error}{}", hint.unwrap_or_default())
    })
}

/// All polygons of a geometry, a feature, or a collection of either.
pub fn polygons(object: &Value) -> Result<Polygons, String> {
    let all = |members: &str| {
        let members =
            object[members].as_array().ok_or_else(|| format!("the collection has no list `{members}`"))?;
        Ok(members.iter().map(polygons).collect::<Result<Vec<_>, _>>()?.concat())
    };
    let coordinates = &object["coordinates"];
    let malformed =
        |form| format!("the `coordinates` of a {} must be numbers, nested as {form}", object["type"]);
    match object["type"].as_str() {
        Some("Polygon") => {
            rings(coordinates).map(|rings| vec![rings]).ok_or_else(|| malformed("[[[lon, lat], …]]"))
        }
        Some("MultiPolygon") => {
            let parts = coordinates.as_array().and_then(|parts| parts.iter().map(rings).collect());
            parts.ok_or_else(|| malformed("[[[[lon, lat], …]]]"))
        }
        Some("Feature") if object["geometry"].is_null() => Err("the feature has no `geometry`".to_owned()),
        Some("Feature") => polygons(&object["geometry"]),
        Some("FeatureCollection") => all("features"),
        Some("GeometryCollection") => all("geometries"),
        Some(other @ ("Point" | "MultiPoint" | "LineString" | "MultiLineString")) => {
            Err(format!("a {other} has no inside; give a Polygon or a MultiPolygon"))
        }
        _ => Err("its `type` must be Polygon, MultiPolygon, Feature or FeatureCollection".to_owned()),
    }
}

/// A position may have a height too.
fn rings(coordinates: &Value) -> Option<Vec<Vec<[f64; 2]>>> {
    let ring =
        |positions: Vec<Vec<f64>>| positions.iter().map(|position| position.first_chunk().copied()).collect();
    Vec::deserialize(coordinates).ok()?.into_iter().map(ring).collect()
}

/// Checks polygons, and lays them on the grid.
pub fn region(mut polygons: Polygons, space: Space) -> Result<Region, String> {
    for position in polygons.iter_mut().flatten().flatten() {
        match (space, *position) {
            (Space::Flat(plane), _) => *position = plane.degrees(*position),
            (Space::Globe, [lon, lat]) if lon.abs() > 180.0 + OVERSHOOT || lat.abs() > 90.0 + OVERSHOOT => {
                return Err(format!(
                    "the position [{lon}, {lat}] is off the globe; write WGS 84 degrees, longitude first, and cut a \
                     polygon in two where it crosses the antimeridian"
                ));
            }
            (Space::Globe, _) => {}
        }
    }
    Region::from_polygons(polygons).map_err(|error| error.to_string())
}
