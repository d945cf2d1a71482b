//! CSV: a header, then rows of cells between commas, semicolons, tabs or bars.

mod header;
mod short_cut;
mod split;
mod table;

pub(super) use header::{Header, HeaderSearch};
pub(super) use short_cut::ShortCut;
pub(super) use table::Table;
