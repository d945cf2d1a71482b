//! Files: found by globs, read from where they were left, and followed as they grow.

mod bookmark;
mod checkpoint;
mod content;
mod copies;
mod ledger;
mod listing;
mod pass;
mod progress;
mod rotation;
mod samples;
mod targets;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use quadrat_common::stream::{Definition, Name};

pub use checkpoint::Checkpoint;
pub use content::Content;
pub use listing::list;

use super::faults::Found;
use super::{Chunk, Message, Outlet, ReadError, Source};
use crate::decode::LayoutError;
use bookmark::Stamp;
use checkpoint::Entry;
use copies::{is_copy, originals};
use ledger::Ledger;
use pass::{Pass, Surveyed};
use progress::Progress;
use rotation::are_of_one_log;
use targets::Logs;

/// For so long after it last grew, gzip that breaks off is taken to be still being written.
const GZIP_PATIENCE: Duration = Duration::from_secs(60);

/// Reads all files of one stream.
pub(super) struct Follower {
    stream: Name,
    poll: Option<Duration>,
    ledger: Ledger,
    logs: Logs,
    visits: BTreeMap<PathBuf, Visit>,
}

/// The last look at a file. Until the file or the stream's definition changes, another would end the same way.
struct Visit {
    at: Instant,
    stamp: Stamp,
    definition: Arc<Definition>,
    outcome: Result<Option<Surveyed>, ReadError>,
}

impl Follower {
    pub fn new(stream: Name, checkpoints: Vec<Checkpoint>, poll: Option<Duration>) -> Self {
        let (mut ledger, mut logs) = (Ledger::default(), Logs::default());
        for checkpoint in checkpoints {
            match checkpoint.entry {
                Entry::File(bookmark) => ledger.put(*bookmark),
                Entry::Log(log) => logs.put(log),
            }
        }
        Self { stream, poll, ledger, logs, visits: BTreeMap::new() }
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
        for source in sources {
            let misfit = source.options.for_stream(&definition).err();
            faults.extend(misfit.map(|misfit| (format!("source {}", source.name), misfit.to_string())));
        }
        let files = self.logs.targets(sources, &mut faults, |log| {
            let checkpoint =
                Checkpoint { id: rand::random(), stream: self.stream.clone(), entry: Entry::Log(log) };
            outlet.send_parcel(&definition, Chunk::default(), Some(checkpoint));
        });
        // What kept a file from its predecessor's header may have been mended.
        let has_changed =
            |path: &Path, visit: &Visit| !path.metadata().is_ok_and(|now| Stamp::from(&now) == visit.stamp);
        if self.visits.iter().any(|(path, visit)| visit.is_unread() && has_changed(path, visit)) {
            self.visits
                .retain(|_, visit| !matches!(visit.outcome, Err(ReadError::Layout(LayoutError::NoHeader))));
        }
        self.visits.retain(|path, _| files.contains_key(path));

        // A file that has just gone is found under its new name in the next round.
        let stamped = files
            .iter()
            .filter_map(|(path, target)| Some((path, target, Stamp::from(&path.metadata().ok()?))));
        let mut due: Vec<_> =
            stamped.filter(|(path, _, stamp)| !self.is_settled(path, *stamp, &definition)).collect();
        let mut progress =
            Progress::new(due.iter().map(|(_, _, stamp)| stamp.size).fold(0, u64::saturating_add));
        // After a rotation a log looks rewritten, or lacks a header, until its predecessors are found.
        let mut doubtful = Vec::new();
        for is_retry in [false, true] {
            for (path, target, stamp) in due.into_iter().take_while(|_| !outlet.is_stopping()) {
                let Ok(options) = target.source.options.for_stream(&definition) else {
                    self.visits.remove(path);
                    progress.leave(stamp.size);
                    continue;
                };
                let mut originals = originals(path).chain(target.logs.iter().cloned());
                if originals.any(|original| files.contains_key(&original) && is_copy(path, &original)) {
                    self.visits.remove(path);
                    progress.leave(stamp.size);
                    continue;
                }
                let kept = self.visits.remove(path).and_then(|visit| visit.outcome.ok().flatten());
                // An old backup of a log begins as the log does.
                let outcome = if self.logs.is_earlier(path, target) && !self.ledger.knows(path) {
                    Ok(None)
                } else {
                    let pass = Pass {
                        path,
                        options: &options,
                        definition: &definition,
                        following: self.poll.is_some(),
                        is_rotated: !target.logs.is_empty(),
                        may_inherit: is_retry && !self.has_unread_kin(path),
                        progress: &mut progress,
                        ledger: &mut self.ledger,
                        outlet,
                    };
                    pass.run(kept)
                };
                if !is_retry
                    && matches!(
                        outcome,
                        Err(ReadError::Rewritten(_) | ReadError::Layout(LayoutError::NoHeader))
                    )
                {
                    doubtful.push((path, target, stamp));
                } else {
                    progress.leave(stamp.size);
                }
                let visit = Visit { at: Instant::now(), stamp, definition: Arc::clone(&definition), outcome };
                self.visits.insert(path.clone(), visit);
            }
            due = std::mem::take(&mut doubtful);
        }

        for (path, visit) in
            self.visits.iter().filter(|(_, visit)| self.poll.is_none() || !visit.is_awaited())
        {
            faults.extend(
                visit.outcome.as_ref().err().map(|fault| (path.display().to_string(), fault.to_string())),
            );
        }
        outlet.faults.set(&self.stream, "files", faults);
    }

    fn is_settled(&self, path: &Path, stamp: Stamp, definition: &Arc<Definition>) -> bool {
        match self.visits.get(path) {
            Some(visit) => visit.stands(stamp, definition),
            None => self.ledger.is_finished(path, stamp),
        }
    }

    /// Whether a file of the same log may have a header that the ledger lacks.
    fn has_unread_kin(&self, path: &Path) -> bool {
        self.visits.iter().any(|(other, visit)| visit.is_unread() && are_of_one_log(path, other))
    }
}

impl Visit {
    fn is_unread(&self) -> bool {
        !matches!(
            self.outcome,
            Ok(_) | Err(ReadError::Headless(_) | ReadError::Layout(LayoutError::NoHeader))
        )
    }

    fn is_awaited(&self) -> bool {
        matches!(&self.outcome, Err(ReadError::Io(error)) if error.kind() == io::ErrorKind::UnexpectedEof)
            && self.at.elapsed() < GZIP_PATIENCE
    }

    fn stands(&self, stamp: Stamp, definition: &Arc<Definition>) -> bool {
        // Mending a file's permissions leaves its stamp as it was.
        let may_be_mended =
            matches!(&self.outcome, Err(ReadError::Io(error)) if error.raw_os_error().is_some());
        self.stamp == stamp && Arc::ptr_eq(&self.definition, definition) && !may_be_mended
    }
}
