//! Dyadic sketches, for the sizes of spatial joins.

pub(crate) mod cover;
