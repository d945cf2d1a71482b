//! Telling whoever starts a node that its files are counted already, and whether under other settings.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use quadrat_common::stream::Name;

use crate::decode::SettingsDigest;
use crate::source::Source;

/// So many of a source's files are named.
const NAMED_MAX: usize = 10;

/// What each source's files have shown.
#[derive(Default)]
pub(super) struct Reruns(BTreeMap<Name, SourceFiles>);

#[derive(Default)]
struct SourceFiles {
    /// The first files that were counted under other settings.
    stale: BTreeSet<PathBuf>,
    /// Whether any file has been read by the present settings.
    is_in_use: bool,
    has_counted_file: bool,
}

impl Reruns {
    /// Notes a file whose rows were counted under the settings `used`, if those are known.
    pub fn note_counted(&mut self, source: &Source, path: &Path, used: Option<SettingsDigest>) {
        let (files, is_alike) = (self.of(source), used.map(|used| used.is_kept_by(&source.options)));
        files.has_counted_file = true;
        files.is_in_use |= is_alike == Some(true);
        if is_alike == Some(false) && files.stale.len() < NAMED_MAX {
            files.stale.insert(path.to_owned());
        }
    }

    pub fn note_read(&mut self, source: &Source) {
        self.of(source).is_in_use = true;
    }

    pub fn has_counted_file(&self) -> bool {
        self.0.values().any(|files| files.has_counted_file)
    }

    /// The files that were counted under other settings, each with whether its source has put the present ones to use.
    pub fn stale(&self) -> impl Iterator<Item = (&Path, bool)> {
        self.0.values().flat_map(|files| files.stale.iter().map(|path| (path.as_path(), files.is_in_use)))
    }

    fn of(&mut self, source: &Source) -> &mut SourceFiles {
        self.0.entry(source.name.clone()).or_default()
    }
}
