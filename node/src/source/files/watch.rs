//! Noticing which files have changed, at a cost that does not grow with their number.
//!
//! The files that changed last are looked at in every round, and the others in turn, for a fixed share of the time. The
//! globs are matched again when a folder changes, and otherwise as often as a smaller share allows. A few hundred files
//! are thus all checked in every round. Unlike a kernel's notifications, this works on any file system.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::fingerprint::Stamp;
use super::targets::{Target, Targets};

/// So many of the files that changed last are looked at in every round.
const RECENT_MAX: usize = 256;
/// At least so many of the other files are looked at in every round.
const SWEPT_MIN: usize = 64;
/// The share of the time that looking at the others may take, while that finds no changes and while it does.
const SWEEP_SHARE_IDLE: f64 = 0.007;
const SWEEP_SHARE_BUSY: f64 = 0.1;
/// A listing is not made again until so many times its own duration has passed, if a folder has changed and if none has.
const LISTING_PAUSE_CHANGED: u32 = 10;
const LISTING_PAUSE_IDLE: u32 = 500;
/// Some file systems do not show that a folder has changed.
const LISTING_PAUSE_MAX: Duration = Duration::from_mins(2);
/// A folder can change twice within the finest time that its file system keeps.
const FOLDER_TIME_STEP: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Watch<'a> {
    /// In order of path, each with its stamp when it was last looked at.
    files: Vec<(Target<'a>, Option<Stamp>)>,
    folders: Vec<(PathBuf, Option<Stamp>)>,
    recent: VecDeque<PathBuf>,
    next_file: usize,
    next_folder: usize,
    is_busy: bool,
    has_changed_folder: bool,
    /// When the last listing ended, and how long it took.
    listed: Option<(Instant, Duration)>,
}

/// What a round has found.
pub(super) struct Changes {
    /// The indices of the files that are new or have changed.
    pub files: BTreeSet<usize>,
    /// Whether any file has come or gone.
    pub has_other_files: bool,
}

impl<'a> Watch<'a> {
    /// `period` is the time between rounds. `list` is called if it is time to match the globs again.
    pub fn changes(&mut self, period: Duration, list: impl FnOnce() -> Targets<'a>) -> Changes {
        let budget = period.mul_f64(if self.is_busy { SWEEP_SHARE_BUSY } else { SWEEP_SHARE_IDLE });
        let mut changed: Vec<_> = self.recent.iter().filter_map(|path| self.index_of(path)).collect();
        changed.retain(|&index| look(&mut self.files[index], Target::path));
        let swept = sweep(&mut self.files, &mut self.next_file, budget, Target::path);
        self.is_busy = !swept.is_empty();
        changed.extend(swept);
        // Folders come second, so that a log which is seen to have been rotated is listed with its predecessor.
        self.has_changed_folder |=
            !sweep(&mut self.folders, &mut self.next_folder, budget / 2, PathBuf::as_path).is_empty();

        let (mut changes, is_first) =
            (Changes { files: changed.into_iter().collect(), has_other_files: false }, self.listed.is_none());
        let pause = if self.has_changed_folder { LISTING_PAUSE_CHANGED } else { LISTING_PAUSE_IDLE };
        if self.listed.is_none_or(|(at, took)| at.elapsed() >= (took * pause).min(LISTING_PAUSE_MAX)) {
            let started = Instant::now();
            let targets = list();
            self.listed = Some((Instant::now(), started.elapsed()));
            changes = self.replace(targets, &changes.files);
        }
        for &index in changes.files.iter().rev().take(RECENT_MAX).filter(|_| !is_first) {
            let path = self.files[index].0.path();
            self.recent.retain(|recent| recent != path);
            self.recent.truncate(RECENT_MAX - 1);
            self.recent.push_front(path.to_owned());
        }
        changes
    }

    /// Takes a new listing. `changed` has indices into the old one.
    fn replace(&mut self, Targets { files, folders }: Targets<'a>, changed: &BTreeSet<usize>) -> Changes {
        let mut changes =
            Changes { files: BTreeSet::new(), has_other_files: files.len() != self.files.len() };
        let mut before = std::mem::take(&mut self.files).into_iter().enumerate().peekable();
        self.files.reserve_exact(files.len());
        for (index, target) in files.into_iter().enumerate() {
            while before.next_if(|(_, (old, _))| old.path() < target.path()).is_some() {}
            let old = before.next_if(|(_, (old, _))| old.path() == target.path());
            changes.has_other_files |= old.is_none();
            if old.as_ref().is_none_or(|(index, _)| changed.contains(index)) {
                changes.files.insert(index);
            }
            let stamp = old.map_or_else(|| Stamp::of(target.path()), |(_, (_, stamp))| stamp);
            self.files.push((target, stamp));
        }
        let unsure_within = FOLDER_TIME_STEP + self.listed.map_or(Duration::ZERO, |(_, took)| took);
        let stamped = |folder: PathBuf| {
            let stamp = Stamp::of(&folder).filter(|stamp| stamp.age() > unsure_within);
            (folder, stamp)
        };
        (self.folders, self.has_changed_folder) = (folders.into_iter().map(stamped).collect(), false);
        changes
    }

    pub fn index_of(&self, path: &Path) -> Option<usize> {
        self.files.binary_search_by(|(target, _)| target.path().cmp(path)).ok()
    }

    /// The file at `index`, and its stamp unless it has just gone.
    pub fn file(&self, index: usize) -> (&Target<'a>, Option<Stamp>) {
        (&self.files[index].0, self.files[index].1)
    }

    pub fn len(&self) -> usize {
        self.files.len()
    }
}

/// Renews the stamp, and returns whether it has changed.
fn look<T>((item, stamp): &mut (T, Option<Stamp>), path: fn(&T) -> &Path) -> bool {
    std::mem::replace(stamp, Stamp::of(path(item))) != *stamp
}

/// Looks at `items` in turn from `next` on, until the `budget` is spent. Returns the indices of those that changed.
fn sweep<T>(
    items: &mut [(T, Option<Stamp>)],
    next: &mut usize,
    budget: Duration,
    path: fn(&T) -> &Path,
) -> Vec<usize> {
    let (started, mut changed) = (Instant::now(), Vec::new());
    for _ in (0..items.len()).take_while(|&looked| looked < SWEPT_MIN || started.elapsed() < budget) {
        *next = (*next + 1) % items.len();
        changed.extend(look(&mut items[*next], path).then_some(*next));
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_with_no_time_to_spare_still_comes_round_to_every_file() {
        let folder = tempfile::tempdir().unwrap();
        let mut files: Vec<_> =
            (0..3 * SWEPT_MIN).map(|name| (folder.path().join(name.to_string()), None)).collect();
        files.iter().for_each(|(path, _)| std::fs::write(path, "").unwrap());
        let mut next = 0;
        let found = [(); 4].map(|()| sweep(&mut files, &mut next, Duration::ZERO, PathBuf::as_path).len());
        assert_eq!(found, [SWEPT_MIN, SWEPT_MIN, SWEPT_MIN, 0]);
    }
}
