//! Which files some process has open for writing.
//!
//! Linux shows that in `/proc`, for the processes of the node's own user, or of all if it is root. No writer is seen
//! on other systems, nor across a network.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::fingerprint::Stamp;

/// One look at all processes serves for so long, so that a folder of thousands of files does not take one for each.
const FRESH_FOR: Duration = Duration::from_secs(1);
/// A file's time may be that much before its last write.
const CLOCK_TICK: Duration = Duration::from_millis(20);

#[derive(Default)]
pub(super) struct Writers {
    looked: Option<Instant>,
    /// Every open descriptor, by the name of its file. The folders may differ, as they do for a container.
    descriptors: HashMap<OsString, Vec<PathBuf>>,
}

impl Writers {
    pub fn has_open(&mut self, path: &Path, file: &Metadata) -> bool {
        let fresh_for = FRESH_FOR.min(Stamp::from(file).age().saturating_sub(CLOCK_TICK));
        if self.looked.is_none_or(|looked| looked.elapsed() >= fresh_for) {
            self.look();
        }
        let is_writing = |descriptor: &PathBuf| {
            // The link's own permissions are those that the file was opened with.
            descriptor.symlink_metadata().is_ok_and(|link| !link.permissions().readonly())
                && descriptor
                    .metadata()
                    .is_ok_and(|open| (open.dev(), open.ino()) == (file.dev(), file.ino()))
        };
        path.file_name()
            .and_then(|name| self.descriptors.get(name))
            .is_some_and(|all| all.iter().any(is_writing))
    }

    fn look(&mut self) {
        let entries =
            |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        *self = Self { looked: Some(Instant::now()), ..Self::default() };
        for descriptor in entries(Path::new("/proc")).flat_map(|process| entries(&process.join("fd"))) {
            if let Ok(file) = descriptor.read_link()
                && let Some(name) = file.file_name().filter(|_| file.is_absolute())
            {
                self.descriptors.entry(name.to_owned()).or_default().push(descriptor);
            }
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn only_a_writer_of_this_very_file_is_seen() {
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let [path, namesake] = folders.each_ref().map(|folder| folder.path().join("log.csv"));
        let (writer, _other) = (fs::File::create(&path).unwrap(), fs::File::create(namesake).unwrap());
        let (_reader, mut writers) = (fs::File::open(&path).unwrap(), Writers::default());
        assert!(writers.has_open(&path, &path.metadata().unwrap()));
        drop(writer);
        assert!(!writers.has_open(&path, &path.metadata().unwrap()));
    }
}
