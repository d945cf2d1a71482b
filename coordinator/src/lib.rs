//! The Quadrat coordinator.
