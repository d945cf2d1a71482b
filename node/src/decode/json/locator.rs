//! Finds a stream's values in each record by its own names, since any of them may first appear late.

use std::collections::HashMap;

use super::columns::located_columns;
use super::path_tree::PathTree;
use super::shape_hash::ShapeHasher;
use crate::decode::layout::Column;
use crate::decode::options::Options;
use crate::decode::values::{Found, NoticeKind, Notices, Readings, Value};

/// How many shapes of record are remembered. All are forgotten when there are more.
const SHAPES_MAX: usize = 1024;

#[derive(Debug)]
pub(super) struct ValueLocator {
    sought: Vec<ValueSlot>,
    shape_hash: ShapeHasher,
    /// For each shape, which of a record's scalars each value is, counting from the record's start.
    shapes: HashMap<u128, Vec<Option<usize>>>,
    notices: Notices,
    buffer: Vec<u8>,
}

#[derive(Debug)]
struct ValueSlot {
    value: Value,
    /// The object in which the first record had it.
    home: Option<Vec<String>>,
    /// A place of its own, for when no field reads the same member.
    spare: usize,
    /// The value's place in records shaped like the last that was walked.
    place: Option<usize>,
}

impl ValueLocator {
    /// For records that follow one with these `columns`. `None` if the stream has no values.
    pub fn new(columns: &[Column], options: &Options, wanted: &mut PathTree) -> Option<Self> {
        let sought = |value: &Value| ValueSlot {
            value: value.clone(),
            home: value.find(columns).column().map(|at| columns[at].parents().to_vec()),
            spare: wanted.add_spare(),
            place: None,
        };
        (!options.values.is_empty()).then(|| Self {
            sought: options.values.iter().map(sought).collect(),
            shape_hash: ShapeHasher::listing_scalars(),
            shapes: HashMap::new(),
            notices: options.notices.clone(),
            buffer: Vec::new(),
        })
    }

    /// Gives each value a place in `wanted`, which has just walked `line`. A template then fills it like any other.
    pub fn locate(&mut self, line: &[u8], wanted: &mut PathTree) {
        self.sought.iter_mut().for_each(|sought| sought.place = None);
        let Some(shape) = self.shape_hash.of(line) else { return };
        if self.shapes.len() >= SHAPES_MAX && !self.shapes.contains_key(&shape) {
            self.shapes.clear();
        }
        let scalars = self.shape_hash.scalars();
        let ordinals = self.shapes.entry(shape).or_insert_with(|| {
            let (columns, starts) = located_columns(line);
            let ordinal = |at: usize| scalars.iter().position(|(range, _)| range.start == starts[at]);
            self.sought.iter().map(|sought| ordinal(sought.find(&columns, &self.notices)?)).collect()
        });
        for (sought, ordinal) in self.sought.iter_mut().zip(ordinals) {
            let Some((range, escaped)) = ordinal.and_then(|ordinal| scalars.get(ordinal)) else { continue };
            sought.place = Some(wanted.share(sought.spare, range.clone(), *escaped));
        }
    }

    #[inline]
    pub fn read(&mut self, line: &[u8], wanted: &PathTree, readings: &mut Readings) {
        for (value, sought) in self.sought.iter().enumerate() {
            let text =
                sought.place.map_or(&[][..], |place| wanted.places[place].cell(line, &mut self.buffer));
            readings.set(value, text);
        }
    }
}

impl ValueSlot {
    fn find(&self, columns: &[Column], notices: &Notices) -> Option<usize> {
        let value = &self.value;
        // Where `temp` is missing, `battery.temp` must not stand in for it.
        let is_at_home = |column: &Column| {
            self.home.as_ref().is_none_or(|home| column.parents() == home || column.depth() < home.len())
        };
        let doubt = match value.find_among(columns, is_at_home) {
            Found::At(at) => return Some(at),
            Found::Several(choices) => value.ambiguity(choices).explain(notices.dialect),
            Found::Nowhere => {
                let elsewhere = value.find(columns).column().map(|at| &columns[at]);
                let near = elsewhere.or_else(|| value.find_within(columns))?.to_string();
                format!(
                    "`{near}` is not taken for the value {}; if it is that, set {}",
                    value.name,
                    value.advice(&near).spelled(notices.dialect)
                )
            }
        };
        notices.give(&value.name, NoticeKind::Unclear, || {
            format!("{doubt}. Such records count without this value")
        });
        None
    }
}
