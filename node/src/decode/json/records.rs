//! Turns records into rows: all by the layout of the first, or each by its own.

use std::collections::HashMap;

use super::columns::columns;
use super::fast_path::FastPath;
use super::picker::CellPicker;
use super::shape::{prefix_time, split_prefix};
use super::shape_hash::ShapeHasher;
use crate::decode::error::LayoutError;
use crate::decode::event::rejection::Flaw;
use crate::decode::layout::{self, Column, Layout};
use crate::decode::options::{Needs, Options};
use crate::decode::rows::{Cells, Row};
use crate::decode::text::lines::{BOM, Extent, Unfinished, Window};
use crate::decode::values::Readings;

/// How many layouts of one input are remembered.
const LAYOUTS_MAX: usize = 256;

/// What stands before the object on each line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::decode) enum Prefix {
    Nothing,
    Ignored,
    /// The only time that there is.
    Time,
}

/// Cuts the wanted values out of records.
#[derive(Debug)]
pub(in crate::decode) struct Records {
    first: CellPicker,
    varied: Option<Box<PerRecordLayouts>>,
    pub prefix: Prefix,
}

/// For inputs in which a record may have a better position than the one that the first record showed.
#[derive(Debug)]
struct PerRecordLayouts {
    options: Options,
    needs: Needs,
    has_time: bool,
    /// The name of the first record's speed, whose unit applies to all.
    speed: Option<String>,
    shape_hash: ShapeHasher,
    pickers: HashMap<u128, Result<CellPicker, Flaw>>,
}

impl Records {
    /// Sets up for records like the one that has these `columns`.
    pub fn new(
        columns: &[Column],
        layout: Layout,
        options: &Options,
        needs: Needs,
    ) -> Result<Self, LayoutError> {
        let varied =
            (layout::is_things_stack(columns) || options.positions.is_some()).then(|| PerRecordLayouts {
                options: options.clone(),
                needs,
                has_time: layout.time.is_some(),
                speed: layout.speed.map(|speed| columns[speed].name().to_owned()),
                shape_hash: ShapeHasher::default(),
                pickers: HashMap::new(),
            });
        let first = CellPicker::new(columns, layout, options, needs)?;
        Ok(Self { first, varied: varied.map(Box::new), prefix: Prefix::Nothing })
    }

    /// A quicker reader of lines that are shaped like the last, if they allow one.
    #[inline]
    pub fn fast_path(&self) -> Option<&FastPath> {
        self.first.fast_path().filter(|_| self.varied.is_none() && self.prefix == Prefix::Nothing)
    }

    /// The first line in `window`, and its extent up to its line end.
    #[inline]
    pub fn cut<'a>(
        &'a mut self,
        window: Window<'a>,
        readings: &mut Readings,
    ) -> Result<(Row<'a>, Extent), Unfinished> {
        let line = window.line()?;
        // Files that were joined keep their byte-order marks.
        let (text, extent) = (line.strip_prefix(BOM).unwrap_or(line), Extent::inline(line.len()));
        if self.prefix == Prefix::Nothing {
            return Ok((self.row(text, readings), extent));
        }
        let ((prefix, record), is_time) = (split_prefix(text), self.prefix == Prefix::Time);
        Ok(match self.row(record, readings) {
            Row::Data(cells) if is_time => (Row::Data(Cells { time: prefix_time(prefix), ..cells }), extent),
            row => (row, extent),
        })
    }

    #[inline]
    pub fn row<'a>(&'a mut self, record: &'a [u8], readings: &mut Readings) -> Row<'a> {
        match self.varied.as_mut().and_then(|varied| varied.picker(record)) {
            Some(Ok(picker)) => picker.row(record, readings),
            Some(Err(flaw)) => Row::Flawed(*flaw),
            None => self.first.row(record, readings),
        }
    }
}

impl PerRecordLayouts {
    /// `None` if the record is no JSON.
    fn picker(&mut self, record: &[u8]) -> Option<&mut Result<CellPicker, Flaw>> {
        let shape_hash = self.shape_hash.of(record)?;
        if !self.pickers.contains_key(&shape_hash) {
            if self.pickers.len() >= LAYOUTS_MAX {
                self.pickers.clear();
            }
            self.pickers.insert(shape_hash, self.lay_out(columns(record)?));
        }
        self.pickers.get_mut(&shape_hash)
    }

    fn lay_out(&self, mut columns: Vec<Column>) -> Result<CellPicker, Flaw> {
        let flaw = |error| match error {
            LayoutError::NoFilterColumn(_) => Flaw::Filtered,
            error if error.is_lack_of_position() => Flaw::NoPosition,
            _ => Flaw::OtherLayout,
        };
        let mut layout = layout::resolve_record(&mut columns, &self.options, self.needs).map_err(flaw)?;
        if layout.time.is_some() && !self.has_time {
            return Err(Flaw::UnexpectedTime("time"));
        }
        layout.speed = layout.speed.filter(|&speed| Some(columns[speed].name()) == self.speed.as_deref());
        CellPicker::new(&columns, layout, &self.options, self.needs).map_err(flaw)
    }
}
