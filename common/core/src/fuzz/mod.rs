//! Fuzz targets for what this crate reads, and for the parts of a summary.

mod formats;
mod parts;
mod text;
