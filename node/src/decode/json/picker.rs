//! Picks the wanted values out of each record.

use std::ops::Range;

use super::walk::{Step, Text, Visitor, walk};
use crate::decode::layout::{Column, Layout, Roles, has_fifth_element};
use crate::decode::lines::{BOM, Extent, Unfinished, Window};
use crate::decode::options::{Field, Options};
use crate::decode::rejection::Flaw;
use crate::decode::rows::Row;

/// The record itself, among the places.
const ROOT: usize = 0;
/// The members by which a record shows that it has a time, although the first had none.
const TIME_NAMES: [&str; 5] = ["time", "timestamp", "datetime", "ts", "tst"];

/// Cuts the wanted values out of lines.
#[derive(Debug)]
pub(in crate::decode) struct Records {
    wanted: Wanted,
    /// The place of each field.
    places: Layout,
    /// The places of [`TIME_NAMES`], if they are watched.
    unexpected_times: Vec<(&'static str, usize)>,
    /// The place after the last edge, if a box is an array of four.
    fifth_element: Option<usize>,
    /// The places at which a record may mark a deletion, whether or not the first did.
    deletes: Vec<usize>,
    buffers: Roles<Vec<u8>>,
}

impl Records {
    /// Sets up for records like the one that has these `columns`. If it `lacks_time`, records that do have
    /// one are refused, since stamping them on arrival would misdate them.
    pub fn new(columns: &[Column], layout: Layout, options: &Options, lacks_time: bool) -> Self {
        let mut wanted = Wanted { places: vec![Place::default()], name_buffer: Vec::new() };
        let places = layout.map(|column| column.map(|column| wanted.add(columns[column].path())));
        let watched = TIME_NAMES.into_iter().filter(|_| lacks_time);
        let unexpected_times = watched.map(|name| (name, wanted.add(&[name.to_owned()]))).collect();
        let fifth_element = match layout.north.and_then(|north| columns[north].path().split_last()) {
            Some((last, array)) if last == "3" && !has_fifth_element(columns, array) => {
                Some(wanted.add(&[array, &["4".to_owned()]].concat()))
            }
            _ => None,
        };
        let beside = layout.lon.and_then(|lon| columns[lon].path().split_last()).map(|(_, parents)| parents);
        let usual =
            [&[][..]].into_iter().chain(beside).filter(|_| !options.fields.contains_key(&Field::Delete));
        let usual = usual.map(|parents| [parents, &[Field::Delete.to_string()]].concat());
        let paths = layout.delete.map(|delete| columns[delete].path().to_vec()).into_iter().chain(usual);
        let mut deletes: Vec<_> = paths.map(|path| wanted.add_in_any_case(&path)).collect();
        deletes.dedup();
        Self { wanted, places, unexpected_times, fifth_element, deletes, buffers: Roles::default() }
    }

    /// The first line in `window`, and its extent up to its line end.
    pub fn cut<'a>(&'a mut self, window: Window<'a>) -> Result<(Row<'a>, Extent), Unfinished> {
        let line = window.line()?;
        // Files that were joined keep their byte-order marks.
        Ok((self.row(line.strip_prefix(BOM).unwrap_or(line)), Extent::inline(line.len())))
    }

    fn row<'a>(&'a mut self, line: &'a [u8]) -> Row<'a> {
        if line.trim_ascii().is_empty() {
            return Row::Blank;
        }
        for place in &mut self.wanted.places {
            (place.value, place.escaped, place.is_nested) = (0..0, false, false);
        }
        if let Err(at) = walk(line, ROOT, &mut self.wanted) {
            return Row::Flawed(Flaw::NotJson { at });
        }

        let found = &self.wanted.places;
        if self.fifth_element.is_some_and(|place| !found[place].value.is_empty()) {
            return Row::Flawed(Flaw::LongBox);
        }
        let cell = |place: Option<usize>, buffer| match place {
            Some(place) => found[place].text(line).unescaped(buffer).trim_ascii(),
            None => &[],
        };
        let delete = self
            .deletes
            .iter()
            .copied()
            .find(|&place| found[place].is_nested || !found[place].value.is_empty());
        let cells = Roles {
            lon: cell(self.places.lon, &mut self.buffers.lon),
            lat: cell(self.places.lat, &mut self.buffers.lat),
            east: cell(self.places.east, &mut self.buffers.east),
            north: cell(self.places.north, &mut self.buffers.north),
            time: cell(self.places.time, &mut self.buffers.time),
            clock: cell(self.places.clock, &mut self.buffers.clock),
            key: cell(self.places.key, &mut self.buffers.key),
            weight: cell(self.places.weight, &mut self.buffers.weight),
            delete: match delete {
                Some(place) if found[place].is_nested => b"{...}",
                _ => cell(delete, &mut self.buffers.delete),
            },
        };
        match self.unexpected_times.iter().find(|&&(_, place)| !found[place].value.is_empty()) {
            Some(&(name, _)) if !cells.lon.is_empty() => Row::Flawed(Flaw::UnexpectedTime(name)),
            _ => Row::Data(cells),
        }
    }
}

/// The paths to the wanted values, as a tree, so that one walk finds them all.
#[derive(Debug)]
struct Wanted {
    places: Vec<Place>,
    name_buffer: Vec<u8>,
}

#[derive(Debug, Default)]
struct Place {
    branches: Vec<Branch>,
    /// Where the current record has a value here.
    value: Range<usize>,
    escaped: bool,
    /// Whether it has an object or an array here instead.
    is_nested: bool,
}

#[derive(Debug)]
struct Branch {
    name: String,
    /// The name as an index, for when the value is an array.
    index: Option<usize>,
    any_case: bool,
    to: usize,
}

impl Place {
    fn text<'a>(&self, line: &'a [u8]) -> Text<'a> {
        Text { bytes: &line[self.value.clone()], escaped: self.escaped }
    }
}

impl Wanted {
    /// The place at the end of `path`, added if it is new.
    fn add(&mut self, path: &[String]) -> usize {
        path.iter().fold(ROOT, |from, name| {
            if let Some(branch) = self.places[from].branches.iter().find(|branch| branch.name == *name) {
                return branch.to;
            }
            let to = self.places.len();
            self.places.push(Place::default());
            self.places[from].branches.push(Branch {
                name: name.clone(),
                index: name.parse().ok(),
                any_case: false,
                to,
            });
            to
        })
    }

    /// The same for a member whose spelling no record may have shown yet.
    fn add_in_any_case(&mut self, path: &[String]) -> usize {
        let to = self.add(path);
        let branches = self.places.iter_mut().flat_map(|place| &mut place.branches);
        branches.filter(|branch| branch.to == to).for_each(|branch| branch.any_case = true);
        to
    }
}

impl Visitor for Wanted {
    type Place = usize;

    #[inline]
    fn enter(&mut self, from: usize, step: Step) -> Option<usize> {
        let mut branches = self.places[from].branches.iter();
        let branch = match step {
            Step::Member(name) => {
                let name = name.unescaped(&mut self.name_buffer);
                branches.find(|branch| {
                    let own = branch.name.as_bytes();
                    own.len() == name.len()
                        && (own == name || (branch.any_case && own.eq_ignore_ascii_case(name)))
                })
            }
            Step::Element(index) => branches.find(|branch| branch.index == Some(index)),
        };
        let to = branch?.to;
        // Until a value shows otherwise.
        self.places[to].is_nested = true;
        Some(to)
    }

    #[inline]
    fn value(&mut self, place: usize, range: Range<usize>, escaped: bool) {
        let place = &mut self.places[place];
        (place.value, place.escaped, place.is_nested) = (range, escaped, false);
    }
}
