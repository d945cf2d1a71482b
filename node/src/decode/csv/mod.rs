//! CSV: a header, then rows of cells between commas, semicolons, tabs or bars.

mod fast_path;
mod header;
mod split;
mod table;

pub(super) use fast_path::FastPath;
pub(super) use header::{Header, HeaderSearch};
pub(super) use table::Table;
