//! The Quadrat node.

pub mod decode;
