//! JSON Lines: one object a line.

mod columns;
mod records;
mod text;
mod walk;

pub(super) use columns::columns;
pub(super) use records::Records;
