//! Aligned columns with no lines between them, which `grep` and `awk` read as well as people do.

use std::fmt;

use comfy_table::{CellAlignment, presets};

/// A column's title, and the side that its cells keep to.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    Left(&'a str),
    Right(&'a str),
}

pub struct Table<const COLUMNS: usize>(comfy_table::Table);

impl<const COLUMNS: usize> Table<COLUMNS> {
    pub fn new(columns: [Column<'_>; COLUMNS], rows: impl IntoIterator<Item = [String; COLUMNS]>) -> Self {
        let mut table = comfy_table::Table::new();
        let titles = columns.map(|(Column::Left(title) | Column::Right(title))| title);
        table.load_style(presets::NOTHING).set_header(titles).add_rows(rows);
        for (laid_out, column) in table.column_iter_mut().zip(columns) {
            laid_out.set_padding((0, 2)).set_cell_alignment(match column {
                Column::Left(_) => CellAlignment::Left,
                Column::Right(_) => CellAlignment::Right,
            });
        }
        Self(table)
    }
}

impl<const COLUMNS: usize> fmt::Display for Table<COLUMNS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.trim_fmt())
    }
}
