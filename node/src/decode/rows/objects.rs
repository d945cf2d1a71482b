//! Turns JSON records into rows.
//!
//! Records of one input may differ in their members. Each has a **shape**: those of its paths that could bear on its
//! event. The mapping for a shape is worked out once. The first record's usual names hold for all, so that no other member
//! stands in for one that is missing, whereas a sender's records are each mapped by their own names.

use rustc_hash::FxHashMap;

use super::Row;
use super::fast_path::{JsonFastPath, Role};
use super::picker::{Picker, Record};
use crate::decode::error::{LayoutError, Wanted};
use crate::decode::layout::{self, Condition, Mapping, Verdict};
use crate::decode::options::{Field, Needs, Options};
use crate::decode::records::json::{self, Scanner, prefix};
use crate::decode::records::{Column, Flaw};
use crate::decode::senders::{self, Sender};
use crate::decode::text::lines::BOM;

/// How many shapes and paths are remembered. All are forgotten when there are more.
const SHAPES_MAX: usize = 256;
const PATHS_MAX: usize = 14_000;
/// Making a fast path costs more than a row, so amid records of many shapes it is tried only this often.
const ROWS_PER_FAST_PATH: u8 = 16;
/// In place of the index of a cell that the record lacks.
const ABSENT: usize = usize::MAX;

#[derive(Debug)]
pub struct Objects {
    mapper: Mapper,
    /// Whether text may stand before the object on each line.
    has_prefix: bool,
    pub scanner: Scanner,
    /// Whether the path with each hash bears on events.
    matters: FxHashMap<u64, bool>,
    /// For each shape, the ways to read it, of which the first whose marks a record passes applies.
    shapes: Vec<Vec<Candidate>>,
    shape_numbers: FxHashMap<u64, usize>,
    /// The number of the last record's shape.
    shape: usize,
    pub fast_path: Option<JsonFastPath>,
    rows_to_fast_path: u8,
}

/// Works out how records are mapped.
#[derive(Debug)]
pub struct Mapper {
    pub first: Mapping,
    /// The sender of all records, if the settings or their list say so.
    pub given: Option<&'static Sender>,
    /// What to call the time that stands outside the records, if there is one.
    pub outer_time: Option<&'static str>,
    pub options: Options,
    pub needs: Needs,
}

#[derive(Debug)]
struct Candidate {
    marks: Vec<Condition>,
    mapping: Mapping,
    /// The columns that it reads, each with the hash of its path.
    paths: Vec<(usize, u64)>,
    /// For each column, which of the last record's cells it is.
    cells: Vec<usize>,
}

impl Objects {
    pub fn new(mapper: Mapper, has_prefix: bool) -> Box<Self> {
        let (scanner, matters, shapes, shape_numbers, shape, fast_path, rows_to_fast_path) =
            Default::default();
        Box::new(Self {
            mapper,
            has_prefix,
            scanner,
            matters,
            shapes,
            shape_numbers,
            shape,
            fast_path,
            rows_to_fast_path,
        })
    }

    #[inline]
    pub fn line<'a>(&'a mut self, line: &'a [u8], picker: &'a mut Picker) -> Row<'a> {
        // Files that were joined keep their byte-order marks.
        let line = line.strip_prefix(BOM).unwrap_or(line);
        if !self.has_prefix {
            return self.row(line, &[], picker);
        }
        let (before, record) = prefix::split(line);
        self.row(record, prefix::time(before), picker)
    }

    #[inline]
    pub fn row<'a>(&'a mut self, json: &'a [u8], outer_time: &'a [u8], picker: &'a mut Picker) -> Row<'a> {
        match json.trim_ascii_start() {
            [] => return Row::Blank,
            [b'{', ..] => {}
            _ => return Flaw::NotJson { at: 0 }.into(),
        }
        match self.scanner.scan(json) {
            Ok(true) => self.take_shape(json),
            Ok(false) => {}
            Err(at) => return Flaw::NotJson { at }.into(),
        }
        let candidates = &self.shapes[self.shape];
        self.scanner
            .unescape(json, || candidates.iter().flat_map(|candidate| candidate.cells.iter().copied()));
        let spans = &self.scanner.spans;
        let cell =
            |it: &Candidate, column: usize| spans.get(json, it.cells.get(column).copied().unwrap_or(ABSENT));
        let passes =
            |it: &Candidate, mark: &Condition| mark.check.passes(cell(it, mark.column.unwrap_or(ABSENT)));
        let is_marked = |it: &&Candidate| it.marks.iter().all(|mark| passes(it, mark));
        let Some(candidate) = candidates.iter().find(is_marked) else { return Row::Blank };
        let record = Record { cell: move |column| cell(candidate, column), json, outer_time };
        let row = picker.pick(&candidate.mapping, record);
        if self.rows_to_fast_path > 0 {
            self.rows_to_fast_path -= 1;
        } else if matches!(row, Row::Data(_)) && !self.has_prefix && !self.mapper.needs.motion {
            self.rows_to_fast_path = ROWS_PER_FAST_PATH;
            // A record is this candidate's as long as each earlier one fails the mark that it fails now.
            let earlier = candidates.iter().take_while(|it| !std::ptr::eq(*it, candidate));
            let failed = earlier.filter_map(|it| Some((it, it.marks.iter().find(|mark| !passes(it, mark))?)));
            let roles = candidate.roles(failed, spans.len());
            self.fast_path = roles.and_then(|roles| {
                JsonFastPath::new(json, &self.scanner, &roles, candidate.mapping.notation.repeats)
            });
        }
        row
    }

    /// Finds the shape of a record that has just been walked, and where it has the cells of that.
    fn take_shape(&mut self, json: &[u8]) {
        // Amid records that keep changing, trying it costs more than it saves.
        self.fast_path = None;
        let paths = self.scanner.paths();
        let key = |matters: &FxHashMap<u64, bool>| {
            paths
                .iter()
                .try_fold(0, |sum: u64, path| Some(sum.wrapping_add(path * u64::from(*matters.get(path)?))))
        };
        self.shape =
            key(&self.matters).and_then(|key| self.shape_numbers.get(&key).copied()).unwrap_or_else(|| {
                if self.matters.len() >= PATHS_MAX || self.shapes.len() >= SHAPES_MAX {
                    (self.matters, self.shapes, self.shape_numbers) = Default::default();
                }
                let mut columns = json::columns(json).unwrap_or_default();
                columns.retain(|column| {
                    *self.matters.entry(column.hash()).or_insert_with(|| self.mapper.heeds(column))
                });
                paths.iter().for_each(|path| _ = self.matters.entry(*path).or_default());
                *self.shape_numbers.entry(key(&self.matters).unwrap_or_default()).or_insert_with(|| {
                    self.shapes.push(self.mapper.candidates(&columns));
                    self.shapes.len() - 1
                })
            });
        for candidate in &mut self.shapes[self.shape] {
            for &(column, path) in &candidate.paths {
                candidate.cells[column] = paths.iter().rposition(|&own| own == path).unwrap_or(ABSENT);
            }
        }
    }
}

impl Mapper {
    /// Whether `column` could bear on an event, besides those that the first record had.
    fn heeds(&self, column: &Column) -> bool {
        let Self { first, options, needs, .. } = self;
        let one = std::slice::from_ref(column);
        // The records in a sender's list vary too much to map each set of members anew.
        let is_anew = options.positions.is_some() || first.sender.is_some_and(|sender| sender.list.is_none());
        let is_geometry =
            |step: &String| ["geometry", "type", "coordinates", "geometries"].contains(&step.as_str());
        (is_anew && !column.is_in_array_or_aside())
            || (first.geometry.is_some() && column.path().first().is_some_and(is_geometry))
            || (needs.time
                && (first.layout.time.is_none() || first.sender.is_some())
                && layout::has_time(one))
            || ["delete", "key", "weight"].contains(&column.stem())
            || column.parents() == ["delete"]
            || layout::is_named_in(options, column)
            || options.values.iter().any(|value| value.could_be(column))
            || senders::reads(column)
    }

    /// The senders that a record may be of. Those in a sender's list are all its own.
    pub fn senders(&self, columns: &[Column]) -> impl Iterator<Item = &'static Sender> {
        let is_open = self.needs.takes_senders() && self.given.is_none_or(|given| given.list.is_none());
        self.options.sender.candidates(columns).take_while(move |_| is_open)
    }

    fn candidates(&self, columns: &[Column]) -> Vec<Candidate> {
        let marked = self.senders(columns).map(|sender| {
            let mapping = self.later(columns, Some(sender));
            Candidate::new(mapping.tests(sender.marks, Verdict::NotAFix), mapping)
        });
        marked.chain([Candidate::new(Vec::new(), self.later(columns, self.given))]).collect()
    }

    /// The mapping of a record by its own names alone.
    pub fn map(&self, columns: &[Column], sender: Option<&'static Sender>) -> Result<Mapping, LayoutError> {
        let mut mapping = Mapping::new(columns.to_vec(), &[], sender, &self.options, self.needs)?;
        if let Some(name) = self.outer_time {
            mapping.fall_back_on_outer_time(name, &self.options, self.needs);
        }
        self.with_delete(mapping)
    }

    /// Most records have no `delete`, so it is no mistake if one that `fields` names is missing.
    fn with_delete(&self, mut mapping: Mapping) -> Result<Mapping, LayoutError> {
        mapping.layout.delete = match mapping.find_delete(&self.options) {
            Err(LayoutError::NoSuchColumn { .. }) => None,
            found => found?,
        };
        let is_named = self.options.fields.contains_key(&Field::Delete);
        if !is_named && mapping.columns.iter().any(|column| column.parents() == ["delete"]) {
            mapping.refuse(Verdict::NestedDelete);
        }
        Ok(mapping)
    }

    fn later(&self, columns: &[Column], sender: Option<&'static Sender>) -> Mapping {
        let first = &self.first;
        let mapped = if sender.or(first.sender).is_none() && self.options.positions.is_none() {
            self.with_delete(first.for_later(columns, &self.options, self.needs))
        } else {
            self.map(columns, sender)
        };
        let mut mapping = match mapped {
            Ok(mapping) => mapping,
            Err(error) => {
                let mut mapping = Mapping::of_sender(columns.to_vec(), sender);
                mapping.refuse(match error {
                    LayoutError::NoSuchColumn { wanted_for: Wanted::Where, .. } => Verdict::Filtered,
                    LayoutError::NoSuchColumn { wanted_for: Wanted::Unique, .. } => Verdict::NoUnique,
                    error if error.is_lack_of_position() => Verdict::NoPosition,
                    _ => Verdict::OtherLayout,
                });
                return mapping;
            }
        };
        // One reader serves for all times, and goes by what the first record's names said of them.
        let time_columns = |mapping: &Mapping| layout::time_columns(&mapping.columns, mapping.layout, &[]);
        if mapping.sender.is_none()
            && mapping.layout.time.is_some()
            && time_columns(&mapping) != time_columns(first)
        {
            mapping.refuse(Verdict::OtherTime);
        }
        let homes = (0..).map(|value| Some(first.columns[(*first.values.get(value)?)?].parents()));
        let located = self.options.values.iter().zip(homes);
        mapping.values = located
            .map(|(value, home)| value.locate(&mapping.columns, home, &self.options.notices))
            .collect();
        mapping
    }
}

impl Candidate {
    fn new(marks: Vec<Condition>, mut mapping: Mapping) -> Self {
        let used = mapping.used().chain(marks.iter().filter_map(|mark| mark.column));
        let paths = used.map(|column| (column, mapping.columns[column].hash())).collect();
        // Their names would take more memory than all the rest.
        let cells = vec![ABSENT; std::mem::take(&mut mapping.columns).len()];
        Self { marks, mapping, paths, cells }
    }

    /// What a fast path must do with each of the last record's `count` cells, to read its like as this one would.
    fn roles<'a>(
        &'a self,
        failed: impl Iterator<Item = (&'a Self, &'a Condition)>,
        count: usize,
    ) -> Option<Vec<Role>> {
        let Mapping { layout, values, conditions, .. } = &self.mapping;
        let others = [layout.east, layout.clock, layout.zone, layout.weight, layout.delete];
        if !self.mapping.is_plain() || !values.is_empty() || others.iter().any(Option::is_some) {
            return None;
        }
        let own = [
            (layout.lon, Role::Lon),
            (layout.lat, Role::Lat),
            (layout.time, Role::Time),
            (layout.key, Role::Key),
            (layout.id, Role::Id),
        ];
        let own = own.into_iter().map(|(column, role)| (self, column, role));
        let tested = failed.chain(self.marks.iter().chain(conditions).map(|condition| (self, condition)));
        let tested = tested.map(|(it, tested)| (it, tested.column, Role::of(&tested.check)));
        let mut roles = vec![Role::Skip; count];
        for (candidate, column, role) in own.chain(tested) {
            if let Some(taken) = column.and_then(|column| roles.get_mut(candidate.cells[column])) {
                *taken = taken.and(role)?;
            }
        }
        Some(roles)
    }
}
