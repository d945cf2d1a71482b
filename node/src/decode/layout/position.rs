//! The usual names for longitude and latitude.

use std::collections::BTreeMap;

use quadrat_common::stream::Space;

use super::column::{Column, fold};
use super::{best, named, names};
use crate::decode::error::LayoutError;
use crate::decode::options::advice::Advice;
use crate::decode::options::{Field, Options};

/// Longest first, so that `longitude` is not taken for `lon` with a suffix.
const SPELLINGS: [(&str, Field); 6] = [
    ("longitude", Field::Lon),
    ("latitude", Field::Lat),
    ("long", Field::Lon),
    ("lon", Field::Lon),
    ("lng", Field::Lon),
    ("lat", Field::Lat),
];
/// What an `x` and a `y` must belong to, if to anything. Others are as likely an accelerometer's.
const PLACES: [&str; 10] =
    ["", "pos", "position", "loc", "location", "point", "geometry", "coord", "coords", "coordinates"];

/// How sure a name is, the surest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Plain,
    Affixed,
    Cartesian,
}

/// What the two names of a pair have in common. Better pairs sort first.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Family<'a> {
    kind: Kind,
    parents: &'a [String],
    /// `start` for `start_lat`.
    affix: &'a str,
}

/// Which coordinate a column is named for, if any.
fn coordinate(column: &Column) -> Option<(Field, Family<'_>)> {
    if column.is_in_array() {
        return None;
    }
    let (stem, parents) = (column.stem(), column.parents());
    let affix = |spelling| stem.strip_suffix(spelling).or_else(|| stem.strip_prefix(spelling));
    if let Some((field, affix)) = SPELLINGS.iter().find_map(|&(name, field)| Some((field, affix(name)?))) {
        let kind = if affix.is_empty() { Kind::Plain } else { Kind::Affixed };
        return Some((field, Family { kind, parents, affix }));
    }
    let is_place = |name: &str| PLACES.contains(&name);
    let (field, affix) = [("x", Field::Lon), ("y", Field::Lat)]
        .into_iter()
        .find_map(|(name, field)| Some((field, affix(name).filter(|affix| is_place(affix))?)))?;
    let in_place = parents.last().is_none_or(|parent| is_place(&fold(parent)));
    in_place.then_some((field, Family { kind: Kind::Cartesian, parents, affix }))
}

/// What a coordinate's name has besides the coordinate: `pickup` for `pickup_longitude`.
pub(super) fn affix(column: &Column) -> &str {
    coordinate(column).map_or("", |(_, family)| family.affix)
}

pub(super) fn are_synonyms(a: &Column, b: &Column) -> bool {
    coordinate(a).is_some_and(|a| Some(a) == coordinate(b))
}

/// Whether a column is named as the x of a point, or the least x of a box.
pub(in crate::decode) fn is_cartesian(column: &Column) -> bool {
    coordinate(column).is_some_and(|(_, family)| family.kind == Kind::Cartesian)
        || ["xmin", "minx"].iter().any(|name| column.stem().ends_with(name))
}

/// What `fields` calls a point's coordinates.
pub(super) fn axes(space: Space) -> [&'static str; 2] {
    if space == Space::Globe { ["lon", "lat"] } else { ["x", "y"] }
}

/// The columns of the longitude and the latitude, or of x and y.
pub(super) fn position(
    columns: &[Column],
    options: &Options,
    space: Space,
) -> Result<(usize, usize), LayoutError> {
    let [x, y] = axes(space);
    let given =
        |field, called| options.fields.get(&field).map(|name| named(columns, called, name)).transpose();
    let pairs: Vec<_> = match (given(Field::Lon, x)?, given(Field::Lat, y)?) {
        (Some(lon), Some(lat)) => vec![(lon, lat)],
        (Some(lon), None) => partners(columns, lon, Field::Lat).into_iter().map(|lat| (lon, lat)).collect(),
        (None, Some(lat)) => partners(columns, lat, Field::Lon).into_iter().map(|lon| (lon, lat)).collect(),
        (None, None) => {
            // A sensor that stands still has a listed position, and its x and y are readings.
            let is_reading = |lon: usize| {
                space == Space::Globe && options.positions.is_some() && is_cartesian(&columns[lon])
            };
            pairs(columns, space).into_iter().filter(|&(lon, _)| !is_reading(lon)).collect()
        }
    };
    match pairs[..] {
        [] if space == Space::Globe => Err(LayoutError::NoPosition { columns: names(columns) }),
        [] => Err(LayoutError::NoXy { columns: names(columns) }),
        [pair] => Ok(pair),
        [(lon, lat), ..] => Err(LayoutError::Ambiguous {
            what: "position",
            choices: pairs.iter().map(|&(lon, lat)| format!("{}, {}", columns[lon], columns[lat])).collect(),
            example: Advice::set_fields([(x, &columns[lon]), (y, &columns[lat])]),
        }),
    }
}

/// The best pairs of columns, in the order of their longitudes.
fn pairs(columns: &[Column], space: Space) -> Vec<(usize, usize)> {
    let mut families: BTreeMap<Family, (Vec<usize>, Vec<usize>)> = BTreeMap::new();
    for (at, column) in columns.iter().enumerate() {
        if let Some((field, family)) = coordinate(column) {
            let (lons, lats) = families.entry(family).or_default();
            if field == Field::Lon { lons.push(at) } else { lats.push(at) }
        }
    }
    let mut pairs = best(families.iter().flat_map(|(family, (lons, lats))| {
        // A name that occurs twice makes a second pair, so that the user is asked.
        let count = if lons.is_empty() || lats.is_empty() { 0 } else { lons.len().max(lats.len()) };
        let is_foreign = space != Space::Globe && family.kind != Kind::Cartesian;
        let rank = (is_foreign, family.kind, family.parents.len());
        (0..count).map(move |n| (rank, (lons[n % lons.len()], lats[n % lats.len()])))
    }));
    pairs.sort_unstable();
    pairs
}

/// The best columns for `wanted`, when the other coordinate is `given`.
fn partners(columns: &[Column], given: usize, wanted: Field) -> Vec<usize> {
    let sibling = coordinate(&columns[given]).map(|(_, family)| family);
    best(columns.iter().enumerate().filter_map(|(at, column)| {
        let (field, family) = coordinate(column)?;
        let rank = (Some(&family) != sibling.as_ref(), family.kind, column.depth());
        (field == wanted && at != given).then_some((rank, at))
    }))
}
