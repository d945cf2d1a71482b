//! Polygons as users write them.

pub mod islands;

use quadrat_common::daemon::text;
use quadrat_common::stream::Space;
use quadrat_summaries::Region;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

/// The coordinates of a GeoJSON MultiPolygon, in a stream's own numbers.
pub type Polygons = Vec<Vec<Vec<[f64; 2]>>>;

/// Files of borders overshoot the globe's edge by a rounding error.
const OVERSHOOT: f64 = 1e-6;

pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    let text = text::decode(bytes);
    serde_json::from_str(&text).map_err(|error| {
        if error.is_data() {
            return error.to_string();
        }
        let hint = text.lines().nth(error.line().saturating_sub(1)).and_then(text::curly_quotes_hint);
        format!("it is not JSON: {error}{}", hint.unwrap_or_default())
    })
}

/// All polygons of a geometry, a feature, or a collection of either.
///
/// They are read with no tree of JSON values, which can take a hundred times the size of its text.
#[derive(Deserialize)]
#[serde(try_from = "Object")]
pub struct Shapes(pub Polygons);

#[derive(Deserialize)]
#[serde(expecting = "an object whose `type` is Polygon, MultiPolygon, Feature or FeatureCollection")]
struct Object {
    #[serde(rename = "type")]
    kind: Option<String>,
    /// How deep they nest depends on the type, which may come after them.
    coordinates: Option<Box<RawValue>>,
    #[serde(default, deserialize_with = "null_as_empty")]
    geometry: Option<Shapes>,
    features: Option<Vec<Shapes>>,
    geometries: Option<Vec<Shapes>>,
}

/// RFC 7946 gives a null geometry to a feature that has no place.
fn null_as_empty<'de, D: Deserializer<'de>>(geometry: D) -> Result<Option<Shapes>, D::Error> {
    Ok(Option::deserialize(geometry)?.or(Some(Shapes(Vec::new()))))
}

/// Unlike a vector, a box keeps no room to spare.
type Rings = Box<[Box<[Position]>]>;

#[derive(Deserialize)]
#[serde(try_from = "Vec<f64>")]
struct Position([f64; 2]);

impl TryFrom<Object> for Shapes {
    type Error = String;

    fn try_from(object: Object) -> Result<Self, String> {
        let kind = object.kind.unwrap_or_default();
        let coordinates = object.coordinates.as_deref().map_or("", RawValue::get);
        let malformed = |form| format!("the `coordinates` of a {kind} must be numbers, nested as {form}");
        let all = |members: Option<Vec<Self>>, name| {
            let members = members.ok_or_else(|| format!("the collection has no list `{name}`"))?;
            Ok(Self(members.into_iter().flat_map(|member| member.0).collect()))
        };
        match kind.as_str() {
            "Polygon" => match serde_json::from_str(coordinates) {
                Ok(rings) => Ok(Self(vec![polygon(rings)])),
                Err(_) => Err(malformed("[[[lon, lat], …]]")),
            },
            "MultiPolygon" => match serde_json::from_str::<Vec<Rings>>(coordinates) {
                Ok(parts) => Ok(Self(parts.into_iter().map(polygon).collect())),
                Err(_) => Err(malformed("[[[[lon, lat], …]]]")),
            },
            "Feature" => object.geometry.ok_or_else(|| "the feature has no `geometry`".to_owned()),
            "FeatureCollection" => all(object.features, "features"),
            "GeometryCollection" => all(object.geometries, "geometries"),
            "Point" | "MultiPoint" | "LineString" | "MultiLineString" => {
                Err(format!("a {kind} has no inside; give a Polygon or a MultiPolygon"))
            }
            _ => Err("its `type` must be Polygon, MultiPolygon, Feature or FeatureCollection".to_owned()),
        }
    }
}

impl TryFrom<Vec<f64>> for Position {
    type Error = &'static str;

    /// It may have a height too.
    fn try_from(numbers: Vec<f64>) -> Result<Self, Self::Error> {
        numbers.first_chunk().copied().map(Self).ok_or("a position has at least two numbers")
    }
}

fn polygon(rings: Rings) -> Vec<Vec<[f64; 2]>> {
    rings.into_iter().map(|ring| ring.into_iter().map(|position| position.0).collect()).collect()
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
    let plane = if let Space::Flat(plane) = space { Some(plane) } else { None };
    Region::from_polygons_on(plane, polygons).map_err(|error| error.to_string())
}
