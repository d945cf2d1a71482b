//! Following moving objects with few bytes, free of I/O and clocks.
//!
//! A node's [`Tracker`] keeps each object's last report, and works out its [`Outlook`]: which pivots it satisfies in
//! each second until the node's next delivery is overdue. It sends that only if it differs from what it last sent.
//!
//! The coordinator keeps each node's outlook as a [`Sighting`], and believes the one from the newest report. Since a
//! node says nothing of reports that change nothing, its sighting may be newer than it looks. So a node that disagrees
//! with the newest is told so, and speaks up again once it has a newer report still.
//!
//! All this lasts for one connection. The next begins with every outlook again, so no lost message needs repair.

mod census;
mod fix;
mod outlook;
mod predictor;
mod sighting;
mod tracker;

pub use census::{Census, Class, Watch};
pub use outlook::Outlook;
pub use predictor::Predictor;
pub use sighting::{Sighting, Standing, challenge};
pub use tracker::{Change, Fixes, OBJECTS_MAX, Speeds, Tracker, Update};
