//! Finds a column by the name that a setting gives, and says so if there is none, or more than one.

use crate::decode::error::{LayoutError, Wanted};
use crate::decode::options::{Field, Options};
use crate::decode::records::Column;
use crate::decode::records::column::fold;

/// The column that a setting calls `name`: exactly, or else in any case and with any punctuation.
pub(super) fn named(columns: &[Column], field: &'static str, name: &str) -> Result<usize, LayoutError> {
    if let Some(at) = columns.iter().position(|column| !name.is_empty() && column.to_string() == name) {
        return Ok(at);
    }
    let folded = fold(name);
    let found = (0..columns.len()).filter(|&at| columns[at].is_called(&folded));
    let wanted_for = match field {
        "where" => Wanted::Where,
        "unique" => Wanted::Unique,
        _ => Wanted::Field(field),
    };
    only(columns, field, found.collect())?.ok_or_else(|| no_such_column(wanted_for, name, &folded, columns))
}

/// Whether a setting may mean this column.
pub fn is_named_in(options: &Options, column: &Column) -> bool {
    let names = options.column_names();
    names.flat_map(|name| name.split('+').chain([&**name])).any(|name| column.is_called(&fold(name)))
}

/// The column that `fields` gives for `field`, or else the least nested one of its name that is `eligible`.
pub(super) fn single(
    columns: &[Column],
    options: &Options,
    field: Field,
    eligible: impl Fn(&Column) -> bool,
) -> Result<Option<usize>, LayoutError> {
    match options.fields.get(&field) {
        Some(name) => named(columns, field.name(), name).map(Some),
        None => {
            only(columns, field.name(), least_nested(columns, |it| it.stem() == field.name() && eligible(it)))
        }
    }
}

/// The one column that was `found` for `field`, if any was.
pub(super) fn only(columns: &[Column], field: &str, found: Vec<usize>) -> Result<Option<usize>, LayoutError> {
    match found[..] {
        [] | [_] => Ok(found.first().copied()),
        [first, ..] => Err(ambiguous(field, names_at(columns, &found), [(field, &columns[first])])),
    }
}

pub(super) fn least_nested(columns: &[Column], fits: impl Fn(&Column) -> bool) -> Vec<usize> {
    best(
        columns
            .iter()
            .enumerate()
            .filter(|(_, column)| fits(column))
            .map(|(at, column)| (column.depth(), at)),
    )
}

/// The candidates that share the lowest rank.
pub(super) fn best<R: Ord, T>(candidates: impl Iterator<Item = (R, T)>) -> Vec<T> {
    let mut candidates: Vec<_> = candidates.collect();
    candidates.sort_by(|a, b| a.0.cmp(&b.0));
    let tied = candidates.iter().take_while(|(rank, _)| *rank == candidates[0].0).count();
    candidates.into_iter().take(tied).map(|(_, candidate)| candidate).collect()
}

/// The error for a `name` that is not among `columns`, with the one that is most like its `folded` form.
pub(super) fn no_such_column(
    wanted_for: Wanted,
    name: &str,
    folded: &str,
    columns: &[Column],
) -> LayoutError {
    let (name, closest) = (name.to_owned(), closest(folded, columns));
    LayoutError::NoSuchColumn { wanted_for, name, closest, columns: names(columns) }
}

/// The column whose name or path is most like `folded`, if any is much like it.
pub(super) fn closest(folded: &str, columns: &[Column]) -> Option<String> {
    const LIKENESS_MIN: f64 = 0.8;
    let likeness = |column: &Column| {
        let to = |name: &str| strsim::jaro_winkler(folded, &fold(name));
        to(column.name()).max(to(&column.to_string()))
    };
    let rated = columns.iter().map(|column| (likeness(column), column));
    let (likeness, column) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (likeness >= LIKENESS_MIN).then(|| column.to_string())
}

pub(super) fn lacks(fields: &'static [&'static str], columns: &[Column]) -> LayoutError {
    LayoutError::Lacks { fields, columns: names(columns) }
}

pub(super) fn ambiguous(
    what: &str,
    choices: Vec<String>,
    example: impl IntoIterator<Item = (impl ToString, impl ToString)>,
) -> LayoutError {
    let example = example.into_iter().map(|(key, column)| (key.to_string(), column.to_string())).collect();
    LayoutError::Ambiguous { what: what.to_owned(), choices, example }
}

pub(super) fn names_at(columns: &[Column], indices: &[usize]) -> Vec<String> {
    indices.iter().map(|&at| columns[at].to_string()).collect()
}

pub(super) fn names(columns: &[Column]) -> Vec<String> {
    columns.iter().map(Column::to_string).filter(|name| !name.is_empty()).collect()
}
