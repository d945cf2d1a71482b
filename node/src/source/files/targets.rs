//! Which files to read: those that `files` matches, and those that they are rotated into.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::listing::list;
use super::rotation::{Log, identity, rotated_in};
use crate::source::Source;
use crate::source::faults::Found;

/// A file to be read.
pub(super) struct Target<'a> {
    pub source: &'a Source,
    /// The logs that it may have been rotated out of; none if `files` matches it.
    pub logs: Vec<PathBuf>,
}

/// Every path that a stream's sources have matched.
#[derive(Default)]
pub(super) struct Logs(BTreeMap<PathBuf, Log>);

impl Logs {
    pub fn put(&mut self, log: Log) {
        self.0.insert(PathBuf::from(&log.path), log);
    }

    /// The files to read now. Each log that is seen for the first time goes to `save`.
    pub fn targets<'a>(
        &mut self,
        sources: &'a [Source],
        faults: &mut Found,
        mut save: impl FnMut(Log),
    ) -> BTreeMap<PathBuf, Target<'a>> {
        let listed = list(sources, faults);
        let folders = listed.keys().chain(self.0.keys()).filter_map(|log| log.parent().map(Path::to_owned));
        let rotated = rotated_in(&folders.collect(), |path| listed.contains_key(path), faults);

        let unseen = listed.keys().filter(|path| !self.0.contains_key(*path));
        let mut unseen: BTreeMap<_, _> = unseen.map(|path| (path, Vec::new())).collect();
        for (path, logs) in &rotated {
            for log in logs {
                if let Some(earlier) = unseen.get_mut(log) {
                    earlier.extend(identity(path));
                }
            }
        }
        for (path, earlier) in unseen {
            let log = Log {
                path: path.to_string_lossy().into_owned(),
                source: listed[path].name.to_string(),
                earlier,
            };
            self.0.insert(path.clone(), log.clone());
            save(log);
        }

        let source_of = |log: &PathBuf| {
            listed.get(log).copied().or_else(|| self.0.get(log)?.source_while_absent(sources))
        };
        let rotated = rotated.into_iter().filter_map(|(path, logs)| {
            Some((path, Target { source: logs.iter().find_map(source_of)?, logs }))
        });
        let matched = listed.iter().map(|(path, source)| (path.clone(), Target { source, logs: Vec::new() }));
        rotated.chain(matched).collect()
    }

    /// Whether it begins like a file that was rotated before the node first saw its log.
    pub fn is_earlier(&self, path: &Path, target: &Target) -> bool {
        let earlier: Vec<_> =
            target.logs.iter().filter_map(|log| self.0.get(log)).flat_map(|log| &log.earlier).collect();
        !earlier.is_empty() && identity(path).is_some_and(|identity| earlier.contains(&&identity))
    }
}
