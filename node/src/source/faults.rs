//! The inputs that cannot be read at present.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use quadrat_common::stream::Name;
use quadrat_common::wire::Fault;

/// What went wrong with each input of one reader, by the input's name.
pub type Found = BTreeMap<String, String>;

/// Written by the readers, and passed on by the uplink so that answers can warn of what is missing.
#[derive(Debug, Clone, Default)]
pub struct Faults {
    /// By stream and reader.
    current: Arc<Mutex<BTreeMap<(Name, String), Found>>>,
    /// A run with an end lists its faults there instead.
    logged: bool,
}

impl Faults {
    /// In place of a reader, for what only refuses a command that someone has typed, and leaves the stream as it was.
    pub const REFUSALS: &str = "refusals";

    pub fn new(logged: bool) -> Self {
        Self { logged, ..Self::default() }
    }

    /// Replaces the faults of one reader.
    pub fn set(&self, stream: &Name, reader: &str, found: Found) {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        let known = current.entry((stream.clone(), reader.to_owned())).or_default();
        for (input, cause) in found.iter().filter(|(input, _)| self.logged && !known.contains_key(*input)) {
            tracing::error!("{input}: {cause}");
        }
        *known = found;
    }

    /// The first `limit` faults of each reader.
    pub fn list(&self, limit: usize) -> Vec<Fault> {
        self.of_readers(limit, |_| true)
    }

    /// As [`list`](Self::list), but only those for which answers lack events.
    pub fn reported(&self, limit: usize) -> Vec<Fault> {
        self.of_readers(limit, |reader| reader != Self::REFUSALS)
    }

    fn of_readers(&self, limit: usize, is_wanted: impl Fn(&str) -> bool) -> Vec<Fault> {
        let current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        let faults =
            current.iter().filter(|((_, reader), _)| is_wanted(reader)).flat_map(|((stream, _), found)| {
                let fault =
                    |(input, cause)| Fault { stream: stream.clone(), message: format!("{input}: {cause}") };
                found.iter().take(limit).map(fault)
            });
        faults.collect()
    }
}
