//! JSON: one object a line, or a document whose records `frame` finds. GeoJSON is one kind of either.

mod bounds;
mod collection;
mod columns;
mod frame;
mod locator;
mod picker;
mod records;
mod shape;
mod short_cut;
mod structure;
mod template;
mod text;
mod walk;
mod wanted;

pub(super) use columns::{columns, samples};
pub(super) use frame::{Frame, Nesting, Piece};
pub(super) use records::{Prefix, Records};
pub(super) use shape::{Route, breakage, document, prefix_time, prefixed_columns, split_prefix};
pub(super) use short_cut::ShortCut;
pub(super) use structure::Structure;
