//! Files: found by globs, read from where they were left, and followed as they grow.

mod checkpoint;
mod content;
mod ledger;
mod listing;
mod pass;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use quadrat_common::stream::{Definition, Name};

pub use checkpoint::Checkpoint;
pub(super) use content::{Content, GZIP_MAGIC};
pub(super) use listing::list;

use super::faults::Found;
use super::{Message, Outlet, ReadError};
use crate::settings::Source;
use checkpoint::Stamp;
use ledger::Ledger;
use pass::{Pass, Surveyed};

/// Reads all files of one stream.
pub(super) struct Follower {
    stream: Name,
    sources: Vec<Source>,
    poll: Option<Duration>,
    ledger: Ledger,
    visits: BTreeMap<PathBuf, Visit>,
}

/// The last look at a file. Until the file or the stream's definition changes, another would end the same way.
struct Visit {
    stamp: Stamp,
    definition: Arc<Definition>,
    outcome: Result<Option<Surveyed>, ReadError>,
}

impl Follower {
    pub fn new(
        stream: Name,
        sources: Vec<Source>,
        checkpoints: Vec<Checkpoint>,
        poll: Option<Duration>,
    ) -> Self {
        Self { stream, sources, poll, ledger: Ledger::new(checkpoints), visits: BTreeMap::new() }
    }

    pub fn run(mut self, outlet: &Outlet) {
        self.round(outlet);
        let Some(poll) = self.poll else { return };
        outlet.send(Message::CaughtUp);
        while !outlet.is_stopping() {
            std::thread::sleep(poll);
            self.round(outlet);
        }
    }

    /// Reads whatever is new, in the order of the files' paths.
    fn round(&mut self, outlet: &Outlet) {
        let (definition, mut faults) = (outlet.definition(&self.stream), Found::new());
        let mut earlier = std::mem::take(&mut self.visits);
        for (path, source) in
            list(&self.sources, &mut faults).into_iter().take_while(|_| !outlet.is_stopping())
        {
            // A file that has just gone is found under its new name in the next round.
            let Ok(stamp) = path.metadata().map(|metadata| Stamp::from(&metadata)) else { continue };
            let outcome = match earlier.remove(&path) {
                Some(visit) if visit.stands(stamp, &definition) => visit.outcome,
                None if self.ledger.is_finished(&path, stamp) => Ok(None),
                visit => {
                    let (options, following, ledger) =
                        (&source.options, self.poll.is_some(), &mut self.ledger);
                    let pass =
                        Pass { path: &path, options, definition: &definition, following, ledger, outlet };
                    pass.run(visit.and_then(|visit| visit.outcome.ok().flatten()))
                }
            };
            if let Err(fault) = &outcome {
                faults.insert(path.display().to_string(), fault.to_string());
            }
            self.visits.insert(path, Visit { stamp, definition: Arc::clone(&definition), outcome });
        }
        outlet.faults.set(&self.stream, "files", faults);
    }
}

impl Visit {
    fn stands(&self, stamp: Stamp, definition: &Definition) -> bool {
        // Mending a file's permissions leaves its stamp as it was.
        let may_be_mended =
            matches!(&self.outcome, Err(ReadError::Io(error)) if error.raw_os_error().is_some());
        self.stamp == stamp && *self.definition == *definition && !may_be_mended
    }
}
