//! The tug-of-war sketch of Alon, Matias and Szegedy, for the sizes of joins on a key.
//!
//! `hash`, `counters` and `product` know nothing of keys or events: they sketch any vector of integers.

pub(crate) mod codec;
pub(crate) mod counters;
pub(crate) mod hash;
mod params;
pub(crate) mod product;
mod sketch;

pub use params::{AmsParams, WidthError};
pub use sketch::AmsSketch;
