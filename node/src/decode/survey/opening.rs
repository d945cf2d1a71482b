//! Reads down to the first row of data, which settles the format and the columns.

use super::foreign;
use super::lookahead::{Lookahead, TooLong};
use crate::decode::csv::{Header, HeaderSearch, Table};
use crate::decode::error::LayoutError;
use crate::decode::json::{self, Records};
use crate::decode::layout::{self, Column, Layout};
use crate::decode::lines::{Position, Unfinished, Window};
use crate::decode::options::{Field, Format, Needs, Options};
use crate::decode::rows::Syntax;

/// How many lines of titles and comments may precede a header or the first record.
const TITLE_LINES_MAX: usize = 1000;
/// How many JSON records may precede the first with a position: a day of status messages, one a second.
const RECORDS_MAX: usize = 100_000;
/// Up to so many records with no position, a growing input is given time. Past it, the names are suspect.
const RECORDS_AWAITED_MAX: usize = 100;

/// The format and the columns of an input.
pub(super) struct Opening {
    pub start: Position,
    pub columns: Vec<Column>,
    pub layout: Layout,
    pub syntax: Syntax,
}

/// What a line near the top of an input is.
enum Line {
    Blank,
    Record,
    Header(Header),
    Other,
}

/// Leaves `input` at the first row of data. Returns `None` if there is nothing to go by yet.
pub(super) fn read(
    input: &mut Lookahead,
    options: &Options,
    needs: Needs,
) -> Result<Option<Opening>, LayoutError> {
    input.pass_bom()?;
    let top = input.position();
    let mut search = HeaderSearch::default();
    let mut titles = 0;
    while titles < TITLE_LINES_MAX && !search.is_hopeless() {
        let line = input.next_row(|window| classify(window, &mut search, options))?;
        if titles == 0 {
            foreign::refuse(input.at_hand())?;
        }
        match line {
            Some(Ok(Line::Record)) => return records(input, top, options, needs),
            Some(Ok(Line::Header(header))) => return table(input, header, options, needs),
            Some(Ok(Line::Blank)) => {}
            Some(Ok(Line::Other) | Err(TooLong)) => titles += 1,
            None if titles > 0 && (input.is_complete() || search.has_met_data()) => break,
            None => return Ok(None),
        }
        input.pass_line()?;
    }
    Err(if options.format == Some(Format::Json) {
        LayoutError::NoRecord
    } else {
        search.failure(options, needs)
    })
}

fn classify(window: Window, search: &mut HeaderSearch, options: &Options) -> Result<Line, Unfinished> {
    let line = window.line()?;
    Ok(match options.format {
        _ if line.trim_ascii().is_empty() => Line::Blank,
        None | Some(Format::Json) if json::columns(line).is_some() => Line::Record,
        // A torn record can pass for a header: `{"lon":1,"lat":1,"ti`.
        None if line.trim_ascii().starts_with(b"{\"") => Line::Other,
        None | Some(Format::Csv) => search.consider(window, options)?.map_or(Line::Other, Line::Header),
        Some(Format::Json) => Line::Other,
    })
}

/// Goes on from a `header` to the row below it.
fn table(
    input: &mut Lookahead,
    mut header: Header,
    options: &Options,
    needs: Needs,
) -> Result<Option<Opening>, LayoutError> {
    let has_rows = loop {
        input.pass(header.extent);
        // A comment that lists the columns may stand above the header proper.
        match input.next_row(|window| HeaderSearch::default().consider(window, options))? {
            Some(Ok(Some(lower))) => header = lower,
            row => break row.is_some(),
        }
    };
    let mut layout = layout::resolve(&header.columns, options, needs)?;
    layout.delete = layout::delete(&header.columns, options, layout)?;
    if !has_rows && !input.is_complete() {
        return Ok(None);
    }
    let mut table = Table::new(&header, layout);
    input.next_row(|first_row| table.take_shape_of(first_row))?;
    Ok(Some(Opening { start: input.position(), columns: header.columns, layout, syntax: Syntax::Csv(table) }))
}

/// Looks for the first record that has all the fields. Those before it are left for the decoder to reject.
fn records(
    input: &mut Lookahead,
    start: Position,
    options: &Options,
    needs: Needs,
) -> Result<Option<Opening>, LayoutError> {
    let (mut failure, mut has_position) = (LayoutError::NoRecord, false);
    let (mut count, mut widest) = (0, 0);
    while count < RECORDS_MAX
        && let Some(record) = input.next_row(|window| window.line().map(json::columns))?
    {
        if let Ok(Some(mut columns)) = record {
            match layout::resolve(&columns, options, needs) {
                Ok(mut layout) => {
                    layout.delete = delete_member(&mut columns, options, layout)?;
                    let lacks_time =
                        needs.time && layout.time.is_none() && !options.fields.contains_key(&Field::Time);
                    let syntax = Syntax::Json(Records::new(&columns, layout, options, lacks_time));
                    return Ok(Some(Opening { start, columns, layout, syntax }));
                }
                Err(error @ LayoutError::Ambiguous { .. }) => return Err(error),
                // The record most like an event explains best what is missing.
                Err(error) => {
                    let likeness = (layout::has_position(&columns, options), columns.len());
                    if likeness > (has_position, widest) {
                        (failure, (has_position, widest)) = (error, likeness);
                    }
                }
            }
        }
        count += 1;
        input.pass_line()?;
    }
    let may_yet_come = !input.is_complete() && !has_position && count <= RECORDS_AWAITED_MAX;
    if may_yet_come { Ok(None) } else { Err(failure) }
}

/// Most records have no member that marks a deletion, so one that `fields` names joins `columns` if need be.
fn delete_member(
    columns: &mut Vec<Column>,
    options: &Options,
    layout: Layout,
) -> Result<Option<usize>, LayoutError> {
    match layout::delete(columns, options, layout) {
        Err(LayoutError::NoSuchColumn { name, .. }) => {
            columns.push(Column::new(name.split('.').map(str::to_owned).collect()));
            Ok(Some(columns.len() - 1))
        }
        found => found,
    }
}
