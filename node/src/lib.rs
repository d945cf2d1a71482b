//! The Quadrat node: folds located events into small summaries, and ships each exactly once.
//!
//! An event passes through the modules in this order: `source`, `decode`, `summarise`, `spool`, `uplink`.
//! Beside that path, `retain` keeps raw readings and `objects` last reports.
//! Nothing here knows how a coordinator stores or answers.

mod base;
mod check;
mod daemon;
mod decode;
mod retain;
mod settings;
mod source;
mod spool;
mod summarise;
#[cfg(test)]
mod tests;
mod uplink;

pub use base::Mode;
pub use check::preview;
pub use check::scan::{Scanned, scan, scan_as};
pub use daemon::{Error, Handle, Outcome, Recovered, recover, start};
pub use settings::{InputFlags, Settings};
pub use source::ReadError;
