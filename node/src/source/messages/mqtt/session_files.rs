//! What a node knows of its session, kept in files, since MQTT has no way to ask.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use quadrat_common::envelope::Format;
use serde::{Deserialize, Serialize};
use tracing::{debug, warn};

use super::topics::Filter;

/// A line among the filters, which is none itself.
const NONE_GRANTED: &str = "#none granted yet";

/// The default has no files, and keeps its state in memory only.
#[derive(Default)]
pub struct SessionFiles {
    /// The path of both files, without their extensions.
    path: Option<PathBuf>,
    held: Vec<Filter>,
    was_granted: bool,
    confirmed: u64,
    confirmed_file: Option<File>,
}

/// Always of one length, so that it can be overwritten in place.
#[derive(Serialize, Deserialize)]
struct Confirmed([u8; 8]);

impl Format for Confirmed {
    const WHAT: &'static str = "record of confirmed messages";
}

impl SessionFiles {
    pub fn read(path: PathBuf) -> Self {
        let topics = fs::read_to_string(path.with_extension("topics")).unwrap_or_default();
        let held: Vec<_> = topics.lines().filter_map(|line| line.parse().ok()).collect();
        let was_granted = !held.is_empty() && !topics.lines().any(|line| line == NONE_GRANTED);
        let confirmed = fs::read(path.with_extension("confirmed")).unwrap_or_default();
        let confirmed = Confirmed::from_bytes(&confirmed).map_or(0, |it| u64::from_le_bytes(it.0));
        Self { path: Some(path), held, was_granted, confirmed, confirmed_file: None }
    }

    /// The subscriptions that the broker may hold.
    pub fn held(&self) -> &[Filter] {
        &self.held
    }

    /// Whether the broker has ever granted a subscription, so that there was a session to lose.
    pub fn was_granted(&self) -> bool {
        self.was_granted
    }

    /// The broker has the acknowledgements of the messages with serials below this.
    pub fn confirmed(&self) -> u64 {
        self.confirmed
    }

    pub fn hold(&mut self, filters: Vec<Filter>) {
        if filters != self.held {
            self.held = filters;
            self.write_topics();
        }
    }

    pub fn grant(&mut self) {
        if !std::mem::replace(&mut self.was_granted, true) {
            self.write_topics();
        }
    }

    /// This follows every commit, so it does not wait for the disk. An older value only leaves more in doubt.
    pub fn confirm(&mut self, confirmed: u64) {
        if std::mem::replace(&mut self.confirmed, confirmed) != confirmed
            && let Err(cause) = self.write_confirmed()
        {
            debug!("cannot note which messages the broker has confirmed: {cause}");
        }
    }

    fn write_confirmed(&mut self) -> io::Result<()> {
        let file = match (&mut self.confirmed_file, &self.path) {
            (Some(file), _) => file,
            (unopened, Some(path)) => unopened.insert(File::create(path.with_extension("confirmed"))?),
            (None, None) => return Ok(()),
        };
        file.write_all_at(&Confirmed(self.confirmed.to_le_bytes()).to_bytes(), 0)
    }

    fn write_topics(&self) {
        let Some(path) = self.path.as_ref().map(|path| path.with_extension("topics")) else { return };
        let marker = (!self.was_granted).then(|| NONE_GRANTED.to_owned());
        if let Err(cause) = replace(&path, self.held.iter().map(Filter::to_string).chain(marker)) {
            warn!("cannot write {}: {cause}; check that the disk has room", path.display());
        }
    }
}

fn replace(path: &Path, mut lines: impl Iterator<Item = String>) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut file = File::create(&draft)?;
    lines.try_for_each(|line| writeln!(file, "{line}"))?;
    file.sync_all()?;
    fs::rename(draft, path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_outlast_a_restart_and_a_bare_list_of_filters_was_granted() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("client");
        let state = || {
            let files = SessionFiles::read(path.clone());
            (files.held().len(), files.was_granted(), files.confirmed())
        };
        let mut files = SessionFiles::read(path.clone());
        files.hold(vec!["a/#".parse().unwrap()]);
        assert_eq!(state(), (1, false, 0));
        files.grant();
        [300, 7].into_iter().for_each(|confirmed| files.confirm(confirmed));
        assert_eq!(state(), (1, true, 7));
        assert_eq!(fs::read(path.with_extension("topics")).unwrap(), b"a/#\n");
        assert_eq!(fs::read(path.with_extension("confirmed")).unwrap(), [1, 7, 0, 0, 0, 0, 0, 0, 0]);
    }
}
