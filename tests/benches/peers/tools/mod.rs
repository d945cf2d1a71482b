//! Driving the other tools.

pub mod duckdb;
pub mod grid;
pub mod postgis;
pub mod redis;
