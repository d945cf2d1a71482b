//! The bookmarks of one stream, and which of them a file continues.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use quadrat_common::time::Moment;

use super::bookmark::{Bookmark, Fingerprint, HEAD_BYTES_MAX, Stamp};
use super::content::Content;
use super::copies::{are_packed_and_plain, may_be_copy_of};
use super::rotation::are_of_one_log;
use super::samples::{Likeness, search};
use crate::source::ReadError;

/// What a file is to the ledger.
pub(super) enum Standing {
    New,
    Continues(Box<Bookmark>),
    /// It is the beginning of the counted file at this path.
    Within(String),
}

#[derive(Default)]
pub(super) struct Ledger {
    bookmarks: BTreeMap<i64, Bookmark>,
    /// The ids of the bookmarks that have, or once had, each path and each head.
    by_path: BTreeMap<String, BTreeSet<i64>>,
    by_head: BTreeMap<Fingerprint, BTreeSet<i64>>,
    head_lengths: BTreeSet<u32>,
}

impl Ledger {
    pub fn put(&mut self, bookmark: Bookmark) {
        self.by_path.entry(bookmark.path.clone()).or_default().insert(bookmark.id);
        self.by_head.entry(bookmark.head).or_default().insert(bookmark.id);
        self.head_lengths.insert(bookmark.head.length);
        self.bookmarks.insert(bookmark.id, bookmark);
    }

    /// Whether the file at `path` was counted to its end when it looked as it does now.
    pub fn is_finished(&self, path: &Path, stamp: Stamp) -> bool {
        self.last_seen_at(path).any(|known| known.finished == Some(stamp))
    }

    /// What to note as the time of a pass over `path`: after all earlier ones, even if the clock has gone back.
    pub fn time_of_pass(&self, path: &Path, now: Moment) -> Moment {
        self.last_seen_at(path)
            .map(|known| known.updated.plus(Duration::from_millis(1)))
            .fold(now, Moment::max)
    }

    pub fn find(&self, path: &Path, beginning: &[u8], content: &mut Content) -> Result<Standing, ReadError> {
        let heads: BTreeSet<_> =
            self.head_lengths.iter().map(|&length| Fingerprint::of_first(beginning, length)).collect();
        let mut alike: Vec<_> = heads.iter().flat_map(|head| self.with_ids(self.by_head.get(head))).collect();
        let is_here = |known: &Bookmark| Path::new(&known.path) == path;
        alike.sort_by_key(|known| Reverse((known.position().offset, is_here(known))));
        for known in &alike {
            if !known.has_tail(content)? {
                continue;
            }
            if is_here(known) || has_left(known, path) {
                return Ok(Standing::Continues(Box::new((*known).clone())));
            }
            // A copy goes on from where its original is, and the original keeps its own place.
            if known.is_varied {
                return Ok(Standing::Continues(Box::new(known.for_a_copy())));
            }
        }

        // In each case below, to start again could count rows twice, and to go on could skip some.
        alike.sort_by_key(|known| !is_here(known));
        for known in &alike {
            let is_short = may_be_copy_of(path, Path::new(&known.path)) && known.is_past_end_of(content)?;
            if !is_here(known) && !is_short {
                continue;
            }
            match known.samples.compare(content)? {
                Likeness::Unrelated if !known.has_tail_nearby(content)? => {}
                Likeness::Beginning if is_short && known.is_varied && !is_here(known) => {
                    return Ok(Standing::Within(known.path.clone()));
                }
                _ if is_here(known) => return Err(ReadError::Rewritten(known.line)),
                _ => return Err(ReadError::Partial(known.path.clone())),
            }
        }
        let last = self.last_seen_at(path).max_by_key(|known| known.updated);
        match last.filter(|known| !known.has_head(beginning)) {
            Some(known) if known.is_edited_into(beginning, content)? => Err(ReadError::Rewritten(known.line)),
            _ => Ok(Standing::New),
        }
    }

    /// Whether the file at `path` has all that is counted of some file.
    pub fn knows(&self, path: &Path) -> bool {
        let standing = || {
            let mut content = Content::open(path)?;
            self.find(path, &content.bytes(0, HEAD_BYTES_MAX)?, &mut content)
        };
        matches!(standing(), Ok(Standing::Continues(_)))
    }

    /// The header by which to read a new file that has none, if its log has had one.
    pub fn header_for(&self, path: &Path, content: &mut Content) -> Result<Option<Vec<u8>>, ReadError> {
        let kin: Vec<_> =
            self.bookmarks.values().filter(|known| are_of_one_log(path, Path::new(&known.path))).collect();
        let Some(first) = kin.iter().find(|known| !known.header.is_empty()) else { return Ok(None) };
        if kin.iter().any(|known| known.header != first.header) {
            return Err(ReadError::Headless("the earlier files of its log do not agree on one"));
        }
        let counted = kin.iter().flat_map(|known| known.samples.hashes()).collect();
        if !search(content, &counted)?.found.is_empty() {
            return Err(ReadError::Headless("it repeats rows that are counted, so take those out"));
        }
        Ok(Some(first.header.clone()))
    }

    fn last_seen_at(&self, path: &Path) -> impl Iterator<Item = &Bookmark> {
        self.with_ids(self.by_path.get(&*path.to_string_lossy()))
            .filter(move |known| Path::new(&known.path) == path)
    }

    fn with_ids<'a>(&'a self, ids: Option<&'a BTreeSet<i64>>) -> impl Iterator<Item = &'a Bookmark> {
        ids.into_iter().flatten().filter_map(|id| self.bookmarks.get(id))
    }
}

/// Whether the file that `known` describes can now be the one at `path`. While it is still in its old place,
/// a file that looks the same is a copy or another one, unless one is the other compressed.
fn has_left(known: &Bookmark, path: &Path) -> bool {
    let old = Path::new(&known.path);
    let is_there = || {
        let mut content = Content::open(old)?;
        Ok::<_, std::io::Error>(
            known.has_head(&content.bytes(0, HEAD_BYTES_MAX)?) && known.has_tail(&mut content)?,
        )
    };
    are_packed_and_plain(old, path) || !is_there().unwrap_or(false)
}
