//! CSV: a header, then rows of cells between commas, semicolons or tabs.

mod header;
mod short_cut;
mod split;
mod table;

pub(super) use header::{Header, HeaderSearch};
pub(super) use short_cut::ShortCut;
pub(super) use table::Table;
