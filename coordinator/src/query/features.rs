//! Answers in the shape of a map, as GeoJSON.

use quadrat_common::stream::Space;
use quadrat_summaries::Cell;
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::answer::{Bounds, Context, Events, Number, Quality};
use super::readings::Measure;
use super::schema::tagged;
use crate::geojson::Polygons;
use crate::geojson::islands::{area, extent};
use crate::settings::Outline;

/// Files of borders miss the antimeridian by a rounding error, in degrees.
const CUT_TOLERANCE: f64 = 0.001;

#[derive(Serialize, JsonSchema)]
#[serde(tag = "type")]
#[schemars(transform = tagged("FeatureCollection"))]
pub struct FeatureCollection {
    /// What the figures are of, unless they are counts.
    #[serde(flatten)]
    pub measure: Option<Measure>,
    /// That of all its cells, if they share one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<u32>,
    /// The share of the events by which a count's bounds differ at most; null where no count is bounded.
    pub epsilon: Option<Number>,
    #[serde(flatten)]
    pub quality: Quality,
    #[serde(flatten)]
    pub events: Events,
    #[serde(flatten)]
    pub context: Context,
    pub features: Vec<Feature>,
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "type")]
#[schemars(transform = tagged("Feature"))]
pub struct Feature {
    bbox: [f64; 4],
    geometry: Geometry,
    properties: Properties,
}

#[derive(Serialize, JsonSchema)]
struct Properties {
    /// A cell's.
    #[serde(skip_serializing_if = "Option::is_none")]
    level: Option<u32>,
    /// A zone's.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(flatten)]
    count: Bounds,
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "type", content = "coordinates")]
pub enum Geometry {
    Point([f64; 2]),
    Polygon(Vec<Vec<[f64; 2]>>),
    MultiPolygon(Polygons),
    /// A polygon by its edges, which halves the memory that many cells take.
    #[serde(rename = "Polygon")]
    #[schemars(skip)]
    Rectangle(Edges),
}

pub struct Edges([f64; 4]);

impl Serialize for Edges {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        [ring(self.0)].serialize(serializer)
    }
}

impl Feature {
    pub fn cell(space: Space, cell: Cell, count: Bounds) -> Self {
        let (bbox, level) = (space.edges(cell.bbox()), space.level_number(cell.level()));
        let properties = Properties { level: Some(level), name: None, count };
        Self { bbox, geometry: Geometry::Rectangle(Edges(bbox)), properties }
    }

    /// Its edges, level and figures, if it is a cell.
    pub fn as_cell(&self) -> Option<([f64; 4], u32, [Option<f64>; 3])> {
        Some((self.bbox, self.properties.level?, self.properties.count.figures()))
    }

    pub fn zone(space: Space, name: &str, outline: &Outline, count: Bounds) -> Self {
        let (bbox, mut polygons) = match *outline {
            // RFC 7946 has a shape cut in two at the antimeridian.
            Outline::Box(bbox @ [west, south, east, north]) if west > east => (
                bbox,
                vec![
                    vec![ring([west, south, 180.0, north]).into()],
                    vec![ring([-180.0, south, east, north]).into()],
                ],
            ),
            Outline::Box(bbox) => (bbox, vec![vec![ring(bbox).into()]]),
            Outline::Polygons(ref polygons) => (bbox_of(polygons, space), polygons.clone()),
        };
        polygons.iter_mut().for_each(|rings| wind(rings));
        let geometry = match <[_; 1]>::try_from(polygons) {
            Ok([rings]) => Geometry::Polygon(rings),
            Err(several) => Geometry::MultiPolygon(several),
        };
        Self { bbox, geometry, properties: Properties { level: None, name: Some(name.to_owned()), count } }
    }
}

fn ring([west, south, east, north]: [f64; 4]) -> [[f64; 2]; 5] {
    [[west, south], [east, south], [east, north], [west, north], [west, south]]
}

/// RFC 7946: an outer ring runs counterclockwise, and a hole clockwise.
fn wind(rings: &mut [Vec<[f64; 2]>]) {
    for (index, ring) in rings.iter_mut().enumerate() {
        let area = area(ring);
        if area != 0.0 && (area > 0.0) != (index == 0) {
            ring.reverse();
        }
    }
}

/// Polygons that are cut at the antimeridian get a box across it, which leaves out the widest gap between them.
fn bbox_of(polygons: &Polygons, space: Space) -> [f64; 4] {
    let whole @ [west, south, east, north] = extent(polygons.iter().flatten().flatten());
    if space != Space::Globe || west > CUT_TOLERANCE - 180.0 || east < 180.0 - CUT_TOLERANCE {
        return whole;
    }
    let mut parts: Vec<_> = polygons.iter().map(|rings| extent(rings.iter().flatten())).collect();
    parts.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (mut bbox, mut reached, mut widest) = (whole, west, 0.0);
    for [from, _, to, _] in parts {
        if from - reached > widest {
            (bbox, widest) = ([from, south, reached, north], from - reached);
        }
        reached = reached.max(to);
    }
    bbox
}
