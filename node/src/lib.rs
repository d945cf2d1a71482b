//! The Quadrat node: folds located events into small summaries, and ships each exactly once.
//!
//! An event passes through the modules in this order: `source`, `decode`, `summarise`, `spool`, `uplink`.
//! Beside that path, `retain` keeps raw readings and `objects` last reports.
//! Nothing here knows how a coordinator stores or answers.

mod base;
mod clock;
mod crew;
mod daemon;
mod decode;
#[cfg(test)]
mod fixtures;
#[cfg(test)]
mod fuzz;
mod metrics;
mod objects;
mod outcome;
mod reading;
mod recovery;
mod retain;
mod settings;
mod source;
mod spool;
mod summarise;
mod uplink;

pub use base::Mode;
pub use daemon::{Handle, start};
pub use outcome::{Error, Outcome};
pub use recovery::{Recovered, recover};
pub use settings::{InputFlags, Settings};
pub use source::{ReadError, Scanned, preview, scan, scan_as};
