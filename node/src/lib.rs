//! The Quadrat node.
