//! Picks the wanted values out of each record.

use quadrat_common::stream::Space;

use super::bounds::Geometries;
use super::fast_path::{FastPath, Role};
use super::locator::ValueLocator;
use super::path_tree::PathTree;
use super::template::TemplateMatcher;
use crate::decode::error::LayoutError;
use crate::decode::event::rejection::Flaw;
use crate::decode::layout::{self, Column, Layout, Parts, Roles, has_fifth_element};
use crate::decode::options::filter::Allowed;
use crate::decode::options::{Field, Needs, Options};
use crate::decode::rows::Row;
use crate::decode::rows::join::Joiner;
use crate::decode::values::Readings;

/// The members by which a record shows that it has a time, although the first had none.
const TIME_NAMES: [&str; 5] = ["time", "timestamp", "datetime", "ts", "tst"];

/// Cuts the wanted values out of records of one layout.
#[derive(Debug)]
pub(super) struct CellPicker {
    wanted: PathTree,
    finder: TemplateMatcher,
    /// The place of each field.
    places: Layout,
    /// The places of [`TIME_NAMES`], if they are watched.
    unexpected_times: Vec<(&'static str, usize)>,
    /// The place after the last edge, if a box is an array of four.
    fifth_element: Option<usize>,
    /// The places at which a record may mark a deletion, whether or not the first did.
    deletes: Vec<usize>,
    geometry: Option<Geometry>,
    filter: Vec<(usize, Allowed)>,
    /// The place of OwnTracks' `_type`.
    message_type: Option<usize>,
    buffers: Roles<Vec<u8>>,
    joiner: Option<Box<Joiner>>,
    /// The column and the place of each part that it joins.
    parts: Vec<(usize, usize)>,
}

/// How a GeoJSON geometry is read.
#[derive(Debug)]
enum Geometry {
    /// As a point, if the `type` at this place says so.
    Point(usize, Geometries),
    /// As the record's `bbox`, or else the box around it.
    Bounds(Geometries),
}

impl CellPicker {
    /// Sets up for records like the one that has these `columns`. If it lacks a time, records that do have
    /// one are refused, since stamping them on arrival would misdate them.
    pub fn new(
        columns: &[Column],
        layout: Layout,
        options: &Options,
        needs: Needs,
    ) -> Result<Self, LayoutError> {
        let mut wanted = PathTree::new();
        let mut places = layout.map(|column| column.map(|column| wanted.add(columns[column].path())));
        let position = layout.lon.map(|lon| &columns[lon]);
        let geometries = |path: &[String]| Geometries::new(path, needs.space == Space::Globe);
        let geometry = position.filter(|column| column.is_geometry()).map(|column| {
            if layout.east.is_some() {
                return Geometry::Bounds(geometries(column.parents()));
            }
            [places.lon, places.lat] =
                ["0", "1"].map(|index| Some(wanted.add(&within(column.path(), index))));
            Geometry::Point(wanted.add(&within(column.parents(), "type")), geometries(column.parents()))
        });
        let geometry = geometry.or_else(|| {
            let is_named = Field::EDGES.iter().any(|edge| options.fields.contains_key(edge));
            let west = position.filter(|_| layout.east.is_some() && !is_named)?;
            Some(Geometry::Bounds(geometries(&geometry_in_box(west, columns)?)))
        });
        let mut unexpected_times = Vec::new();
        let properties = ["properties".to_owned()];
        let is_feature = geometry.is_some();
        if needs.time && layout.time.is_none() && !options.names_time() {
            for name in TIME_NAMES {
                unexpected_times.push((name, wanted.add(&within(&[], name))));
                unexpected_times.extend(is_feature.then(|| (name, wanted.add(&within(&properties, name)))));
            }
        }
        let filter = layout::filter(columns, options)?.into_iter();
        let filter: Vec<_> =
            filter.map(|(column, allowed)| (wanted.add(columns[column].path()), allowed)).collect();
        let message_type =
            columns.iter().find(|column| column.path() == ["_type"]).map(|column| wanted.add(column.path()));
        let fifth_element = match layout.north.and_then(|north| columns[north].path().split_last()) {
            Some((last, array)) if last == "3" && !is_feature && !has_fifth_element(columns, array) => {
                Some(wanted.add(&within(array, "4")))
            }
            _ => None,
        };
        let beside = if is_feature { Some(&properties[..]) } else { position.map(Column::parents) };
        let usual =
            [&[][..]].into_iter().chain(beside).filter(|_| !options.fields.contains_key(&Field::Delete));
        let usual = usual.map(|parents| [parents, &[Field::Delete.to_string()]].concat());
        let paths = layout.delete.map(|delete| columns[delete].path().to_vec()).into_iter().chain(usual);
        let mut deletes: Vec<_> = paths.map(|path| wanted.add_in_any_case(&path)).collect();
        deletes.dedup();
        let parts = Parts::find(columns, layout, &[], needs.space)?;
        let joiner = Joiner::new(parts);
        let parts = parts.columns().map(|column| (column, wanted.add(columns[column].path()))).collect();
        let locator = ValueLocator::new(columns, options, &mut wanted);
        let is_plain = filter.is_empty()
            && joiner.is_none()
            && locator.is_none()
            && [places.east, places.clock, places.zone, places.weight, places.id, places.speed, places.course]
                .iter()
                .all(Option::is_none)
            // A place that is watched must have no role, so that a value there is noticed.
            && (deletes.iter().chain(unexpected_times.iter().map(|(_, place)| place)).chain(&message_type))
                .all(|&watched| wanted.places[watched].is_leaf() && !places.into_iter().any(|it| it == Some(watched)));
        let kind = if let Some(Geometry::Point(place, _)) = geometry { Some(place) } else { None };
        let roles = [
            (places.lon, Role::Lon),
            (places.lat, Role::Lat),
            (places.time, Role::Time),
            (places.key, Role::Key),
            (kind, Role::Kind),
        ];
        let roles = roles.into_iter().filter_map(|(place, role)| Some((place.filter(|_| is_plain)?, role)));
        let finder = TemplateMatcher::new(locator, roles.collect());
        let buffers = Roles::default();
        Ok(Self {
            wanted,
            finder,
            places,
            unexpected_times,
            fifth_element,
            deletes,
            geometry,
            filter,
            message_type,
            buffers,
            joiner,
            parts,
        })
    }

    #[inline]
    pub fn fast_path(&self) -> Option<&FastPath> {
        self.finder.fast_path()
    }

    pub fn row<'a>(&'a mut self, line: &'a [u8], readings: &mut Readings) -> Row<'a> {
        if line.trim_ascii().is_empty() {
            return Row::Blank;
        }
        if let Err(at) = self.finder.find(line, &mut self.wanted) {
            return Row::Flawed(Flaw::NotJson { at });
        }

        let found = &self.wanted.places;
        for (place, allowed) in &self.filter {
            if !allowed.admits(found[*place].cell(line, &mut self.buffers.key)) {
                return Row::Flawed(Flaw::Filtered);
            }
        }
        // A waypoint has the position and the time of a region that the user drew.
        if self.message_type.is_some_and(|place| found[place].text(line).bytes == b"waypoint") {
            return Row::Flawed(Flaw::NoPosition);
        }
        if self.fifth_element.is_some_and(|place| !found[place].value.is_empty()) {
            return Row::Flawed(Flaw::LongBox);
        }
        if let Some(locator) = &mut self.finder.locator {
            locator.read(line, &self.wanted, readings);
        }
        let cell =
            |place: Option<usize>, buffer| place.map_or(&[][..], |place| found[place].cell(line, buffer));
        let delete = self
            .deletes
            .iter()
            .copied()
            .find(|&place| found[place].is_nested || !found[place].value.is_empty());
        let mut cells = Roles {
            lon: cell(self.places.lon, &mut self.buffers.lon),
            lat: cell(self.places.lat, &mut self.buffers.lat),
            east: cell(self.places.east, &mut self.buffers.east),
            north: cell(self.places.north, &mut self.buffers.north),
            time: cell(self.places.time, &mut self.buffers.time),
            clock: cell(self.places.clock, &mut self.buffers.clock),
            zone: cell(self.places.zone, &mut self.buffers.zone),
            key: cell(self.places.key, &mut self.buffers.key),
            weight: cell(self.places.weight, &mut self.buffers.weight),
            id: cell(self.places.id, &mut self.buffers.id),
            speed: cell(self.places.speed, &mut self.buffers.speed),
            course: cell(self.places.course, &mut self.buffers.course),
            delete: match delete {
                Some(place) if found[place].is_nested => b"{...}",
                _ => cell(delete, &mut self.buffers.delete),
            },
        };
        match &self.geometry {
            Some(Geometry::Point(place, geometries)) => {
                let mut kind = found[*place].text(line).bytes;
                if cells.lon.is_empty()
                    && let Some(other) = geometries.elsewhere(line)
                {
                    (kind, [cells.lon, cells.lat]) = other;
                }
                if !kind.is_empty() && !kind.eq_ignore_ascii_case(b"Point") {
                    return Row::Flawed(Flaw::NotAPoint);
                }
            }
            Some(Geometry::Bounds(geometries)) => {
                [cells.lon, cells.lat, cells.east, cells.north] = geometries.bounds(line)
            }
            None => {}
        }
        match self.unexpected_times.iter().find(|&&(_, place)| !found[place].value.is_empty()) {
            Some(&(name, _)) if !cells.lon.is_empty() => Row::Flawed(Flaw::UnexpectedTime(name)),
            _ => match &mut self.joiner {
                None => Row::Data(cells),
                Some(joiner) => joiner.row(cells, &|column| {
                    let part = self.parts.iter().find(|(own, _)| *own == column);
                    part.map_or(&[], |&(_, place)| found[place].text(line).bytes.trim_ascii())
                }),
            },
        }
    }
}

/// The path to the geometry, if `west` is in a GeoJSON `bbox`. Later records may lack that, or give it heights.
fn geometry_in_box(west: &Column, columns: &[Column]) -> Option<Vec<String>> {
    let (_, owner) = west.parents().split_last().filter(|(name, _)| *name == "bbox" && west.name() == "0")?;
    let inner = within(owner, "geometry");
    columns.iter().find_map(|column| match column.is_geometry() {
        true if column.parents() == owner || column.parents() == inner => Some(column.parents().to_vec()),
        // It is null.
        false if column.path() == inner => Some(inner.clone()),
        _ => None,
    })
}

fn within(object: &[String], name: &str) -> Vec<String> {
    [object, &[name.to_owned()]].concat()
}
