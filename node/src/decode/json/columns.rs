//! Lists the values in a record, as if they were a table's columns.

use std::ops::Range;

use super::walk::{Step, Visitor, walk};
use crate::decode::layout::Column;
use crate::decode::lines::BOM;

/// How many bytes of paths are listed. Paths repeat their parents, so they can far outgrow the record.
const PATH_BYTES_MAX: usize = 256 * 1024;
/// How many elements of an array are listed, so that a long one does not crowd out what follows it.
const ELEMENTS_MAX: usize = 64;

/// The paths to the values in `line`, or `None` if it is not one JSON object.
pub(in crate::decode) fn columns(line: &[u8]) -> Option<Vec<Column>> {
    let mut lister = Lister::default();
    walk(line.strip_prefix(BOM).unwrap_or(line), 0, &mut lister).ok()?;
    Some(lister.columns)
}

#[derive(Default)]
struct Lister {
    path: Vec<String>,
    columns: Vec<Column>,
    path_bytes: usize,
}

impl Visitor for Lister {
    /// The length of the path.
    type Place = usize;

    fn enter(&mut self, depth: usize, step: Step) -> Option<usize> {
        self.path.truncate(depth);
        self.path.push(match step {
            Step::Member(name) => String::from_utf8_lossy(name.unescaped(&mut Vec::new())).into_owned(),
            Step::Element(index) if index < ELEMENTS_MAX => index.to_string(),
            Step::Element(_) => return None,
        });
        (self.path_bytes < PATH_BYTES_MAX).then_some(depth + 1)
    }

    fn value(&mut self, _: usize, _: Range<usize>, _: bool) {
        self.path_bytes += self.path.iter().map(|step| step.len() + 1).sum::<usize>();
        self.columns.push(Column::new(self.path.clone()));
    }
}
