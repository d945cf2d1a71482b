//! The Quadrat coordinator: adds up the summaries that nodes ship, and answers questions over HTTP.
//!
//! A summary passes through the modules in this order: `intake`, `store`, `history`, `merge`, `query`, `http`. `fleet`
//! decides who may ship, and `rounds` asks the nodes for more than they shipped. Nothing here knows how a node reads its events.

mod catalog;
mod daemon;
mod fleet;
#[cfg(test)]
mod fuzz;
mod geojson;
mod history;
mod http;
mod hub;
mod intake;
mod merge;
mod metrics;
mod query;
mod rounds;
mod settings;
mod store;
mod tile;
mod web;

pub use daemon::{Error, Handle, back_up, drop_stream, restore, start, trust_clock};
pub use settings::Settings;
