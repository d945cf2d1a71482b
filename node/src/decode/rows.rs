//! Cuts an input into rows, whatever their format.

use serde::{Deserialize, Serialize};

use super::csv::Table;
use super::json::{Frame, Nesting, Piece, Records};
use super::layout::Roles;
use super::lines::{self, Extent, Position, Unfinished, Window};
use super::rejection::Flaw;

/// The text of a row's fields, unquoted and trimmed; empty where there is none.
pub(super) type Cells<'a> = Roles<&'a [u8]>;

/// What a format makes of the first row in a window.
pub(super) enum Row<'a> {
    Data(Cells<'a>),
    Flawed(Flaw),
    /// Neither an event nor a mistake.
    Blank,
    /// A header amid the data.
    Header {
        /// Whether the fields are where they were under the first header.
        fits: bool,
        /// What is wrong with a row of data that runs into it.
        spoils: Option<Flaw>,
    },
}

/// A format, set up for one input's layout.
#[derive(Debug)]
pub(super) enum Syntax {
    Csv(Table),
    Json(Records),
    Document(Frame, Records),
}

/// All that a decoder remembers of the bytes before a [`Position`]. It is the default between sound lines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Carry {
    /// The bytes up to the next line end belong to a row that was rejected as too long.
    pub within_long_row: bool,
    /// The last header had other columns than the first.
    pub under_other_header: bool,
    /// The place within a JSON document.
    pub nesting: Nesting,
}

/// A reader of rows.
#[derive(Debug)]
pub(super) struct Rows {
    pub syntax: Syntax,
    pub carry: Carry,
}

impl Rows {
    pub fn new(syntax: Syntax) -> Self {
        Self { syntax, carry: Carry::default() }
    }

    /// Hands the first row in `bytes` to `visit`, with its line, and advances `at` to the start of the next.
    /// Returns the bytes consumed, which are none only if more are needed.
    #[inline]
    pub fn read_one(
        &mut self,
        bytes: &[u8],
        at_end: bool,
        at: &mut Position,
        visit: impl FnOnce(u64, Result<&Cells, Flaw>),
    ) -> usize {
        if let Syntax::Document(frame, records) = &mut self.syntax {
            let (gap, piece) = frame.next(&mut self.carry.nesting, bytes, at_end);
            let rest = at.pass(bytes, Extent::of(&bytes[..gap]));
            let (row, length) = match piece {
                Some(Piece::Record(length)) => (records.row(&rest[..length]), length),
                Some(Piece::Flawed(flaw)) => (Row::Flawed(flaw), 1),
                None => return gap,
            };
            match row {
                Row::Data(cells) => visit(at.line + 1, Ok(&cells)),
                Row::Flawed(flaw) => visit(at.line + 1, Err(flaw)),
                Row::Blank | Row::Header { .. } => {}
            }
            at.pass(rest, Extent::of(&rest[..length]));
            return gap + length;
        }
        let mut rest = self.pass_gap(bytes, at_end, at);
        if !lines::is_exhausted(rest) {
            let line = at.line + 1;
            let window = Window::new(rest, at_end);
            let cut = match &mut self.syntax {
                Syntax::Csv(table) => table.cut(window),
                Syntax::Json(records) | Syntax::Document(_, records) => records.cut(window),
            };
            match cut {
                Ok((row, extent)) => {
                    match &row {
                        Row::Blank => {}
                        Row::Header { fits, spoils } => {
                            self.carry.under_other_header = !fits;
                            if let Some(flaw) = spoils {
                                visit(line, Err(*flaw));
                            }
                        }
                        _ if self.carry.under_other_header => visit(line, Err(Flaw::OtherHeader)),
                        Row::Data(cells) => visit(line, Ok(cells)),
                        Row::Flawed(flaw) => visit(line, Err(*flaw)),
                    }
                    rest = at.pass(rest, extent);
                }
                Err(Unfinished::TooLong) => {
                    visit(line, Err(Flaw::TooLong));
                    self.carry.within_long_row = true;
                }
                Err(Unfinished::Waiting) => {}
            }
        }
        bytes.len() - self.pass_gap(rest, at_end, at).len()
    }

    /// Passes what lies between rows: line ends, and the rest of a row that was too long.
    #[inline]
    fn pass_gap<'a>(&mut self, mut bytes: &'a [u8], at_end: bool, at: &mut Position) -> &'a [u8] {
        if self.carry.within_long_row {
            let end = lines::find_line_end(bytes);
            self.carry.within_long_row = end.is_none();
            bytes = at.pass(bytes, Extent::inline(end.unwrap_or(bytes.len())));
        }
        at.pass(bytes, lines::leading_line_ends(bytes, at_end))
    }
}
