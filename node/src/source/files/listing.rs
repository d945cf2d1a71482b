//! Which files a stream's globs match.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::source::faults::Found;
use crate::source::{Input, ReadError, Source};

/// The files of `sources` by their real paths, each with its source. What stands in the way goes to `faults`.
pub fn list<'a>(sources: &'a [Source], faults: &mut Found) -> BTreeMap<PathBuf, &'a Source> {
    let mut files = BTreeMap::new();
    for source in sources {
        for path in files_of(source, faults) {
            let first = *files.entry(path.clone()).or_insert(source);
            if first.name != source.name {
                let Source { name, stream, .. } = source;
                let cause = format!(
                    "sources `{0}` and `{name}` would both count it into `{stream}`, so only `{0}` does; narrow \
                     their `files`, or give each a stream",
                    first.name
                );
                faults.insert(path.display().to_string(), cause);
            }
        }
    }
    files
}

fn files_of(source: &Source, faults: &mut Found) -> Vec<PathBuf> {
    let (mut files, mut unmatched) = (Vec::new(), Found::new());
    for input in &source.inputs {
        let Input::Files(glob) = input else { continue };
        match matching(glob, faults) {
            Ok(matched) => files.extend(matched),
            Err(cause) => _ = unmatched.insert(glob.clone(), cause),
        }
    }
    // Beside `*.csv`, it is no fault that `*.csv.gz` matches nothing yet.
    faults.extend(unmatched.into_iter().filter(|(glob, _)| files.is_empty() || !glob.contains(['*', '?'])));
    files
}

/// The files that `glob` matches, or why there are none. What it cannot look into goes to `faults`.
fn matching(glob: &str, faults: &mut Found) -> Result<Vec<PathBuf>, String> {
    // Like a shell, `*` passes over the hidden files in which editors and rsync keep their drafts. The glob
    // crate's own option for that panics at a name that is not UTF-8.
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let (mut files, mut cause) = (Vec::new(), "no file matches; check the path".to_owned());
    let mut fault =
        |path: &Path, error| _ = faults.insert(path.display().to_string(), ReadError::Io(error).to_string());
    for path in glob::glob(glob).map_err(|error| error.msg)? {
        match path.map(|path| (path.canonicalize(), path)) {
            Ok((_, path)) if is_hidden(&path) && !is_hidden(Path::new(glob)) => {}
            Ok((Ok(real), _)) if real.is_file() => files.push(real),
            Ok((Ok(_), path)) => {
                cause = format!("it is not a file; for a folder, write \"{}\"", path.join("*.csv").display())
            }
            // A link to nowhere is a fault. A file that was renamed just now is not.
            Ok((Err(error), path)) if path.symlink_metadata().is_ok() => fault(&path, error),
            Ok((Err(_), _)) => {}
            Err(error) => fault(error.path(), error.error().kind().into()),
        }
    }
    if files.is_empty() { Err(cause) } else { Ok(files) }
}
