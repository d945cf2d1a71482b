//! Files: found by globs, read from where they were left, and followed as they grow.

mod checkpoint;
mod content;
mod copies;
mod ledger;
mod listing;
mod pass;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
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
use copies::{is_copy, originals};
use ledger::Ledger;
use pass::{Pass, Surveyed};

/// Reads all files of one stream.
pub(super) struct Follower {
    stream: Name,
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
    pub fn new(stream: Name, checkpoints: Vec<Checkpoint>, poll: Option<Duration>) -> Self {
        Self { stream, poll, ledger: Ledger::new(checkpoints), visits: BTreeMap::new() }
    }

    pub fn run(mut self, sources: &[Source], outlet: &Outlet) {
        self.round(sources, outlet);
        let Some(poll) = self.poll else { return };
        outlet.send(Message::CaughtUp);
        while !outlet.is_stopping() {
            std::thread::sleep(poll);
            self.round(sources, outlet);
        }
    }

    /// Reads whatever is new, in the order of the files' paths.
    fn round(&mut self, sources: &[Source], outlet: &Outlet) {
        let (definition, mut faults) = (outlet.definition(&self.stream), Found::new());
        let files = list(sources, &mut faults);
        self.visits.retain(|path, _| files.contains_key(path));

        let mut doubtful = Vec::new();
        for (path, source) in files.iter().take_while(|_| !outlet.is_stopping()) {
            // A file that has just gone is found under its new name in the next round.
            let Ok(stamp) = path.metadata().map(|metadata| Stamp::from(&metadata)) else { continue };
            let is_settled = match self.visits.get(path) {
                Some(visit) => visit.stands(stamp, &definition),
                None => self.ledger.is_finished(path, stamp),
            };
            if is_settled
                || originals(path).any(|original| files.contains_key(&original) && is_copy(path, &original))
            {
                continue;
            }
            if let Err(ReadError::Rewritten(_)) = self.visit(path, stamp, source, &definition, outlet) {
                doubtful.push((path, stamp, source));
            }
        }
        // After a rotation a log looks rewritten, until its predecessor is found under another name.
        for (path, stamp, source) in doubtful {
            self.visit(path, stamp, source, &definition, outlet);
        }

        for (path, visit) in &self.visits {
            faults.extend(
                visit.outcome.as_ref().err().map(|fault| (path.display().to_string(), fault.to_string())),
            );
        }
        outlet.faults.set(&self.stream, "files", faults);
    }

    fn visit(
        &mut self,
        path: &Path,
        stamp: Stamp,
        source: &Source,
        definition: &Arc<Definition>,
        outlet: &Outlet,
    ) -> &Result<Option<Surveyed>, ReadError> {
        let kept = self.visits.remove(path).and_then(|visit| visit.outcome.ok().flatten());
        let (options, following, ledger) = (&source.options, self.poll.is_some(), &mut self.ledger);
        let outcome = Pass { path, options, definition, following, ledger, outlet }.run(kept);
        let visit = Visit { stamp, definition: Arc::clone(definition), outcome };
        &self.visits.entry(path.to_owned()).or_insert(visit).outcome
    }
}

impl Visit {
    fn stands(&self, stamp: Stamp, definition: &Arc<Definition>) -> bool {
        // Mending a file's permissions leaves its stamp as it was.
        let may_be_mended =
            matches!(&self.outcome, Err(ReadError::Io(error)) if error.raw_os_error().is_some());
        self.stamp == stamp && Arc::ptr_eq(&self.definition, definition) && !may_be_mended
    }
}
