//! Aligned columns with no lines between them, which `grep` and `awk` read as well as people do.

use std::fmt;

use comfy_table::{CellAlignment, presets};

/// A column's title, and the side that its cells keep to.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    Left(&'a str),
    Right(&'a str),
}

pub struct Table(comfy_table::Table);

impl Table {
    pub fn new<const COLUMNS: usize>(
        columns: [Column<'_>; COLUMNS],
        rows: impl IntoIterator<Item = [String; COLUMNS]>,
    ) -> Self {
        Self::of_any_width(&columns, rows.into_iter().map(Vec::from))
    }

    /// For columns that depend on the answer.
    pub fn of_any_width(columns: &[Column<'_>], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        let mut table = comfy_table::Table::new();
        let titles = columns.iter().map(|(Column::Left(title) | Column::Right(title))| title);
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

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.trim_fmt())
    }
}
