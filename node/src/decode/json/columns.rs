//! Lists the values in a record, as if they were a table's columns.

use std::ops::Range;

use super::walk::{Step, Visitor, walk, walk_front, word_end};
use crate::decode::layout::Column;
use crate::decode::text::charset;
use crate::decode::text::lines::BOM;

/// How many bytes of paths are listed. Paths repeat their parents, so they can far outgrow the record.
const PATH_BYTES_MAX: usize = 256 * 1024;
/// How many elements of an array are listed, so that a long one does not crowd out what follows it.
const ELEMENTS_MAX: usize = 64;

/// The paths to the values in `line`, or `None` if it is not one JSON object.
pub(in crate::decode) fn columns(line: &[u8]) -> Option<Vec<Column>> {
    let mut lister = Lister::default();
    walk(line.strip_prefix(BOM).unwrap_or(line), 0, &mut lister).ok()?;
    Some(with_geometries(lister.columns))
}

/// The paths to the values in `record`, as far as it goes, and the index at which each value starts.
pub(super) fn located_columns(record: &[u8]) -> (Vec<Column>, Vec<usize>) {
    let mut lister = Lister::default();
    let (Ok(_) | Err(_)) = walk_front(record, Some(0), &mut lister);
    (lister.columns, lister.starts)
}

/// The text of each of the [`columns`] of the object at the front of `text`.
pub(in crate::decode) fn samples(text: &[u8]) -> Vec<&[u8]> {
    let sample = |start: usize| {
        let (before, rest) = text.split_at(start);
        let end =
            if before.ends_with(b"\"") { memchr::memchr(b'"', rest).unwrap_or(0) } else { word_end(rest, 0) };
        &rest[..end]
    };
    located_columns(text).1.into_iter().map(sample).collect()
}

/// Adds a column for each GeoJSON geometry. Without a `type` beside them, `coordinates` may be in either order.
pub(super) fn with_geometries(mut columns: Vec<Column>) -> Vec<Column> {
    let types = columns.iter().filter(|column| column.name() == "type" && !column.is_in_array());
    let has_coordinates = |object: &&[String]| {
        columns.iter().filter_map(|column| column.path().strip_prefix(*object)).any(|inner| {
            matches!(inner, [name, index, ..] if index == "0" && (name == "coordinates" || name == "geometries"))
        })
    };
    let geometries: Vec<_> =
        types.take(ELEMENTS_MAX).map(Column::parents).filter(has_coordinates).map(Column::geometry).collect();
    columns.extend(geometries);
    columns
}

#[derive(Default)]
struct Lister {
    path: Vec<String>,
    columns: Vec<Column>,
    starts: Vec<usize>,
    path_bytes: usize,
}

impl Visitor for Lister {
    /// The length of the path.
    type Place = usize;

    fn enter(&mut self, depth: usize, step: Step) -> Option<usize> {
        self.path.truncate(depth);
        // A polygon would crowd out the properties after it.
        let is_geometry = || self.path.iter().any(|step| step == "coordinates");
        if matches!(step, Step::Element(3..)) && is_geometry() {
            return None;
        }
        self.path.push(match step {
            Step::Member(name) => charset::text(name.unescaped(&mut Vec::new())).into_owned(),
            Step::Element(index) if index < ELEMENTS_MAX => index.to_string(),
            Step::Element(_) => return None,
        });
        (self.path_bytes < PATH_BYTES_MAX).then_some(depth + 1)
    }

    fn value(&mut self, _: usize, range: Range<usize>, _: bool) {
        self.starts.push(range.start);
        self.path_bytes += self.path.iter().map(|step| step.len() + 1).sum::<usize>();
        self.columns.push(Column::new(self.path.clone()));
    }
}
