//! The copies that `gzip` and `logrotate` make of a file, and that for a while stand beside it.

use std::io;
use std::path::{Path, PathBuf};

use super::checkpoint::HEAD_BYTES_MAX;
use super::content::Content;

/// The paths that `path` is, with a suffix such as `.gz`, `.1` or `-20260501`.
pub(super) fn originals(path: &Path) -> impl Iterator<Item = PathBuf> {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    name.match_indices(['.', '-', '_']).map(move |(end, _)| path.with_file_name(&name[..end]))
}

/// Whether the names suggest one file: they are alike up to the first dot, and `path` is not the log that
/// `other` was rotated out of.
pub(super) fn may_be_copy_of(path: &Path, other: &Path) -> bool {
    let is_successor = originals(other).any(|original| original == path);
    are_packed_and_plain(path, other)
        || (path.parent() == other.parent() && path.file_prefix() == other.file_prefix() && !is_successor)
}

/// Whether one path is the other with `.gz` added.
pub(super) fn are_packed_and_plain(a: &Path, b: &Path) -> bool {
    a.with_added_extension("gz") == b || b.with_added_extension("gz") == a
}

/// Whether `path` begins as `original` does, or is too unfinished to tell.
pub(super) fn is_copy(path: &Path, original: &Path) -> bool {
    let beginning = |path| Content::open(path)?.bytes(0, HEAD_BYTES_MAX);
    match beginning(path) {
        Ok(copied) => beginning(original).is_ok_and(|original| original.starts_with(&copied)),
        Err(error) => error.kind() == io::ErrorKind::UnexpectedEof,
    }
}
