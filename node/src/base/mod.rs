//! What several stages share. It knows none of them.

mod backpressure;
pub mod clock;
pub mod heap;
pub mod net;
pub mod parallel;
mod run;

use std::collections::BTreeMap;
use std::sync::Arc;

use quadrat_common::stream::Name;
use quadrat_common::summary::Definition;

pub use backpressure::Backpressure;
pub use run::{Mode, until_set};

/// The newest known definition of each stream. One that has not changed keeps its `Arc`.
pub type Definitions = BTreeMap<Name, Arc<Definition>>;
