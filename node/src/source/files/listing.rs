//! Which files a stream's globs match.

use std::collections::BTreeMap;
use std::path::PathBuf;

use glob::MatchOptions;

use crate::settings::{Input, Source};
use crate::source::faults::Found;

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
        match matching(glob) {
            Ok(matched) => files.extend(matched),
            Err(cause) => _ = unmatched.insert(glob.clone(), cause),
        }
    }
    // Beside `*.csv`, it is no fault that `*.csv.gz` matches nothing yet.
    faults.extend(unmatched.into_iter().filter(|(glob, _)| files.is_empty() || !glob.contains(['*', '?'])));
    files
}

fn matching(glob: &str) -> Result<Vec<PathBuf>, String> {
    // Like a shell, `*` passes over the hidden files in which editors and rsync keep their drafts.
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let (mut files, mut cause) = (Vec::new(), "no file matches; check the path".to_owned());
    for path in glob::glob_with(glob, options).map_err(|error| error.msg)? {
        match path {
            Ok(path) if path.is_file() => files.extend(path.canonicalize()),
            Ok(path) => {
                cause = format!("it is not a file; for a folder, write \"{}\"", path.join("*.csv").display())
            }
            Err(error) => cause = error.to_string(),
        }
    }
    if files.is_empty() { Err(cause) } else { Ok(files) }
}
