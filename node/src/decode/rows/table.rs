//! The rows below a header.

use std::collections::BTreeSet;

use super::Row;
use super::fast_path::CsvFastPath;
use super::picker::{Picker, Record};
use crate::decode::error::LayoutError;
use crate::decode::layout::{self, Mapping};
use crate::decode::options::{Needs, Options};
use crate::decode::records::csv::{SplitError, Splitter};
use crate::decode::records::{Column, Flaw};
use crate::decode::text::lines::{Extent, Unfinished, Window};
use crate::decode::text::pair;

/// Cuts rows into cells, and refuses those in which the cells may have shifted.
#[derive(Debug)]
pub struct Table {
    header: Vec<Column>,
    stems: BTreeSet<String>,
    pub mapping: Mapping,
    /// The cells that a row must have: up to the last column with a name.
    width: usize,
    /// The cells that a row may have. Any beyond the header's must be empty.
    width_max: usize,
    splitter: Splitter,
    options: Options,
    needs: Needs,
    /// Whether the last header had other columns than the first.
    pub is_under_other_header: bool,
}

impl Table {
    pub fn new(
        header: Vec<Column>,
        delimiter: u8,
        options: &Options,
        needs: Needs,
    ) -> Result<Self, LayoutError> {
        let stems = header.iter().map(|column| column.stem().to_owned());
        Ok(Self {
            // The numbers that stand in for a missing header are no names.
            stems: stems.filter(|stem| !stem.is_empty() && !is_numeric(stem.as_bytes())).collect(),
            mapping: map(header.clone(), &[], options, needs)?,
            width: header.iter().rposition(|column| !column.name().is_empty()).map_or(0, |last| last + 1),
            width_max: header.len(),
            splitter: Splitter::new(delimiter, header.len()),
            options: options.clone(),
            header,
            needs,
            is_under_other_header: false,
        })
    }

    /// Allows delimiters to trail if they do in the first row. Otherwise they show that cells have shifted.
    /// Returns its cells, if that row is one of units.
    pub fn take_shape_of(&mut self, first_row: Window) -> Result<Option<Vec<String>>, Unfinished> {
        match self.splitter.split(first_row) {
            Ok(_) if self.splitter.filled(first_row.bytes) <= self.header.len() => {
                self.width_max = self.width_max.max(self.splitter.width());
                let units = self
                    .splitter
                    .cells(first_row.bytes)
                    .map(|unit| String::from_utf8_lossy(unit).into_owned());
                Ok(self.holds_units(first_row.bytes).then(|| units.collect()))
            }
            Err(SplitError::Unfinished(unfinished)) => Err(unfinished),
            _ => Ok(None),
        }
    }

    /// Maps the columns anew, now that their `units` and samples are known.
    pub fn remap(&mut self, header: Vec<Column>, units: &[String]) -> Result<(), LayoutError> {
        (self.mapping, self.header) = (map(header.clone(), units, &self.options, self.needs)?, header);
        Ok(())
    }

    /// A quicker reader of this table's plain rows, if its layout allows one.
    pub fn fast_path(&self) -> Option<CsvFastPath> {
        CsvFastPath::new(self.splitter.delimiter(), &self.mapping, self.width..=self.header.len())
    }

    /// Whether its delimiter is one that goes with decimal commas.
    pub fn has_decimal_comma(&self) -> bool {
        !b",|".contains(&self.splitter.delimiter())
    }

    /// The first row in `window`, and its extent up to its line end.
    #[inline]
    pub fn cut<'a>(
        &'a mut self,
        window: Window<'a>,
        picker: &'a mut Picker,
    ) -> Result<(Row<'a>, Extent), Unfinished> {
        let row = window.bytes;
        let extent = match self.splitter.split(window) {
            Err(SplitError::Unfinished(Unfinished::Waiting)) => return Err(Unfinished::Waiting),
            Ok(extent) if extent.line_ends == 0 || self.fits(row) => extent,
            // A stray quote would swallow the rows below it, so only its own line is given up.
            _ => return Ok((self.flawed(Flaw::BadQuote), Extent::inline(window.line()?.len()))),
        };
        let is_numeric =
            |column: Option<usize>| column.is_some_and(|column| is_numeric(self.splitter.cell(row, column)));
        if !(self.fits(row) && is_numeric(self.mapping.layout.lon) && is_numeric(self.mapping.layout.lat))
            && let Some(other) = self.other_than_data(row)
        {
            return Ok((other, extent));
        }
        if self.is_under_other_header {
            return Ok((Flaw::OtherHeader.into(), extent));
        }
        self.splitter.unescape(row, || self.mapping.used());
        let splitter = &self.splitter;
        let record = Record { cell: move |column| splitter.cell(row, column), json: &[], outer_time: &[] };
        Ok((picker.pick(&self.mapping, record), extent))
    }

    #[inline]
    fn fits(&self, row: &[u8]) -> bool {
        let width = self.splitter.width();
        (self.width..=self.width_max).contains(&width)
            && (width <= self.header.len() || self.splitter.filled(row) <= self.header.len())
    }

    fn flawed(&self, flaw: Flaw) -> Row<'static> {
        if self.is_under_other_header { Flaw::OtherHeader } else { flaw }.into()
    }

    /// What a row with no plain position is, unless it is data all the same.
    #[cold]
    fn other_than_data(&mut self, row: &[u8]) -> Option<Row<'static>> {
        if self.splitter.filled(row) == 0 || self.holds_units(row) {
            return Some(Row::Blank);
        }
        if let Some(names) = self.names(row, 0) {
            self.is_under_other_header = !self.is_laid_out_by(names);
            return Some(Row::Blank);
        }
        let (found, expected) = (self.splitter.width(), self.width);
        let flaw = if found > expected {
            Flaw::TooWide { found, expected }
        } else {
            Flaw::TooNarrow { found, expected }
        };
        let flawed = Some(self.flawed(flaw)).filter(|_| !self.fits(row))?;
        // Where a file with no final line end was joined to another, the header begins in the last cell.
        if let Some(names) = self.names(row, self.header.len()) {
            self.is_under_other_header =
                !names.iter().map(Column::stem).eq(self.header[1..].iter().map(Column::stem));
        }
        Some(flawed)
    }

    /// Whether the row gives the units of the columns, as loggers and ERDDAP write below the header.
    fn holds_units(&self, row: &[u8]) -> bool {
        [self.mapping.layout.lon, self.mapping.layout.lat].into_iter().all(|column| {
            let cell = column.map_or(&[][..], |column| self.splitter.cell(row, column));
            if cell.iter().any(u8::is_ascii_digit) {
                return false;
            }
            let text = String::from_utf8_lossy(cell).to_lowercase();
            let unit = text.trim_matches(['(', ')', '[', ']']);
            unit.contains("deg")
                || unit.starts_with("rad")
                || unit.contains(['°', 'º'])
                || ["dd", "grad", "m", "km", "ft"].contains(&unit)
        })
    }

    /// The cells from `first` on, if they are the names of columns.
    ///
    /// They must name a position or share a name with the first header: were any row of words taken for a
    /// header, one line of noise would cost all the rows below it.
    fn names(&self, row: &[u8], first: usize) -> Option<Vec<Column>> {
        let layout = self.mapping.layout;
        let holds_value = |column| {
            let cell = self.splitter.cell(row, first + column);
            is_numeric(cell) || (Some(column) == layout.lon && pair::split(cell).is_some())
        };
        if first >= self.splitter.width() || layout.all().into_iter().flatten().any(holds_value) {
            return None;
        }
        let names: Vec<_> = self.splitter.cells(row).skip(first).map(Column::from_cell).collect();
        // Where rows have no position, a value such as `temperature` may well be a column's name too.
        let shared_min = if layout.lon.is_some() { 1 } else { self.width.min(2) };
        let shared = names.iter().filter(|name| self.stems.contains(name.stem())).count();
        (shared >= shared_min || layout::has_position(&names, &Options::default())).then_some(names)
    }

    /// Whether every cell would be read as it is now, under a header with these names.
    fn is_laid_out_by(&self, mut names: Vec<Column>) -> bool {
        names.iter_mut().zip(&self.header).for_each(|(name, own)| name.set_sample(own.sample()));
        let meaning = |names| {
            let mapping = map(names, &[], &self.options, self.needs).ok()?;
            let times = layout::time_columns(&mapping.columns, mapping.layout, &[]);
            let Mapping { layout, parts, notation, conditions, values, unique, .. } = mapping;
            Some((layout, parts, notation, conditions, values, unique, times))
        };
        meaning(names) == meaning(self.header.clone())
    }
}

fn map(
    header: Vec<Column>,
    units: &[String],
    options: &Options,
    needs: Needs,
) -> Result<Mapping, LayoutError> {
    // Until there are samples, the names alone must do.
    let has_samples = header.iter().any(|column| !column.sample().is_empty());
    let named =
        || options.sender.candidates(&header).find(|it| it.marks.iter().all(|mark| mark.passes(b"?")));
    let sender =
        if has_samples { options.sender.recognise(&header) } else { named() }.or(options.sender.given());
    let mut mapping = Mapping::new(header, units, sender, options, needs)?;
    mapping.layout.delete = mapping.find_delete(options)?;
    Ok(mapping)
}

/// Whether a cell begins as a number or a date does, and as a name does not.
#[inline]
fn is_numeric(cell: &[u8]) -> bool {
    matches!(cell, [b'0'..=b'9' | b'-' | b'+' | b'.', ..])
}
