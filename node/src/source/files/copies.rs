//! The copies that `gzip` and `logrotate` make of a file, and that for a while stand beside it.

use std::io;
use std::path::Path;

use super::checkpoint::HEAD_BYTES_MAX;
use super::content::Content;

/// Whether `path` is `original` with a suffix, such as `.gz`, `.1` or `-20260501`.
pub(super) fn is_named_after(path: &Path, original: &Path) -> bool {
    let suffix = path.as_os_str().as_encoded_bytes().strip_prefix(original.as_os_str().as_encoded_bytes());
    matches!(suffix, Some([b'.' | b'-' | b'_', ..]))
}

/// Whether one path is the other with `.gz` added.
pub(super) fn are_packed_and_plain(a: &Path, b: &Path) -> bool {
    a.with_added_extension("gz") == b || b.with_added_extension("gz") == a
}

/// Whether `path` is named after `original` and begins as that does, or is too unfinished to tell.
pub(super) fn is_copy(path: &Path, original: &Path) -> bool {
    let beginning = |path| Content::open(path)?.bytes(0, HEAD_BYTES_MAX);
    is_named_after(path, original)
        && match beginning(path) {
            Ok(copied) => beginning(original).is_ok_and(|original| original.starts_with(&copied)),
            Err(error) => error.kind() == io::ErrorKind::UnexpectedEof,
        }
}
