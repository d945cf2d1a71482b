//! The forms in which programs take an answer. Tables for people are each command's own.

mod csv;
mod layout;

pub use layout::{Column, Layout};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
    Geojson,
}
