//! The kinds of part that have no field in a definition. Each is a file here, and a row of the table.
//!
//! The numbers 1 to 8 belong to the kinds that have a field.

#[cfg(test)]
mod example;

use crate::summary::Kind;

pub(in crate::summary) const KINDS: &[Kind] = &[
    #[cfg(test)]
    Kind::of::<example::HeavyRecipe>(),
];
