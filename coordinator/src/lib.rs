//! The Quadrat coordinator: adds up the summaries that nodes ship, and answers questions over HTTP.
//!
//! A summary passes through the modules in this order: `intake`, `store`, `history`, `merge`, `query`, `http`. `fleet`
//! decides who may ship, and `rounds` asks the nodes for more than they shipped, through `cluster`.
//! Nothing here knows how a node reads its events.

mod catalog;
mod cluster;
mod daemon;
mod error;
mod fleet;
#[cfg(test)]
mod fuzz;
mod geojson;
mod history;
mod http;
mod hub;
mod intake;
mod islands;
mod maintenance;
mod merge;
mod metrics;
mod query;
mod rounds;
mod settings;
mod store;
mod tile;
mod web;

pub use daemon::{Handle, start};
pub use error::Error;
pub use maintenance::{back_up, copy_store, drop_stream, restore, trust_clock};
pub use settings::Settings;
pub use store::Copied;
