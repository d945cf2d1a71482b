//! What other nodes have counted of a file.
//!
//! Across nodes, a repeat is a file that begins with all of a counted one, or is its beginning, and that is read with
//! the same `where`.

use std::collections::BTreeSet;
use std::io;

use quadrat_common::delivery::ImportId;
use quadrat_common::stream::Name;
use quadrat_common::wire::{Evidence, Opening, Rival};

use super::bookmark::{Bookmark, Overlap, Place};
use super::checkpoint::{Archive, Checkpoint, Entry};
use super::content::Content;
use super::fingerprint::Fingerprint;
use crate::decode::SettingsDigest;

/// How a file conflicts with those that other nodes have claimed.
#[derive(Default)]
pub(super) struct Conflicts {
    /// The furthest of their files that this one has all of, and the byte that follows.
    pub furthest: Option<(Counted, Option<u8>)>,
    /// A file of theirs of which this one is the beginning.
    pub longer: Option<Counted>,
    /// A file of theirs that has the same bytes, and yet may be another file.
    pub doubtful: Option<Counted>,
    /// A node that may have counted more of it than it has said.
    pub reader: Option<Name>,
    /// The rows before this offset are counted by nodes that will never take them back.
    pub claimed_until: u64,
    /// The place at which one of them took the file over from this node, if this node had in fact got further.
    pub taken_over: Option<Place>,
    /// Under `--replace`, their files that this one is, or corrects. Those are in no other conflict.
    pub replaced: Vec<Counted>,
}

/// How a file is to be read.
pub(super) struct Reading<'a> {
    pub digest: SettingsDigest,
    pub is_replacing: bool,
    /// The imports whose rows no longer count.
    pub void: &'a BTreeSet<ImportId>,
    pub archive: &'a dyn Archive,
}

/// Another node's file.
pub(super) struct Counted {
    pub node: Name,
    pub bookmark: Bookmark,
}

impl Counted {
    pub fn name(&self) -> String {
        format!("{} on node `{}`", self.bookmark.path, self.node)
    }
}

pub(super) fn opening(beginning: &[u8], digest: SettingsDigest) -> Opening {
    let Fingerprint { length, hash } = Fingerprint::of(beginning);
    Opening { length, hash: hash as u32, filter: digest.filter }
}

pub(super) fn compare(
    rivals: Vec<Rival>,
    own: &Bookmark,
    content: &mut Content,
    Reading { digest, is_replacing, void, archive }: Reading<'_>,
) -> io::Result<Conflicts> {
    let (mut conflicts, beginning) = (Conflicts::default(), content.beginning()?);
    for Rival { node, is_reading, evidence } in rivals {
        let bookmark = match evidence {
            Evidence::Claim(theirs) => {
                let own = beginning.get(..theirs.length as usize).map(|bytes| opening(bytes, digest));
                if own.map_or(theirs.filter == digest.filter, |own| own == theirs) {
                    conflicts.reader = Some(node);
                }
                continue;
            }
            Evidence::Position(record) => match archive.decode(&record) {
                Some(Checkpoint { entry: Entry::File(bookmark), .. }) => bookmark.without(void),
                _ => None,
            },
        };
        let Some(bookmark) = bookmark.filter(|it| it.has_head(&beginning)) else { continue };
        let (overlap, counted) = (bookmark.compare(content)?, Counted { node, bookmark });
        let signs =
            [overlap != Overlap::Other, counted.bookmark.is_distinctive(), counted.bookmark.path == own.path];
        if is_replacing && signs.into_iter().filter(|&sign| sign).count() >= 2 {
            conflicts.reader = is_reading.then(|| counted.node.clone()).or(conflicts.reader);
            conflicts.replaced.push(counted);
            continue;
        }
        if counted.bookmark.digest.is_some_and(|theirs| theirs.filter != digest.filter) {
            continue;
        }
        let theirs = &counted.bookmark;
        let is_clear = theirs.is_distinctive() && (theirs.digest.is_some() || digest.filter == 0);
        if overlap == Overlap::Other || !is_clear {
            // Two fixed sensors may write the same, but seldom to one path. Format 1 kept no record of `where`.
            let is_suspect = theirs.is_distinctive()
                || (theirs.path == own.path && theirs.digest.is_none_or(|it| it == digest));
            if overlap != Overlap::Other && is_suspect {
                conflicts.doubtful = Some(counted);
            }
            continue;
        }
        let claimed_until = theirs.unclaimed.unwrap_or(theirs.end).offset;
        conflicts.claimed_until = conflicts.claimed_until.max(claimed_until);
        if let Some((id, place)) = theirs.takeover
            && id == own.id
            && (own.owned_from..own.end.offset.min(claimed_until)).contains(&place.offset)
        {
            conflicts.taken_over = Some(place);
        }
        if is_reading {
            conflicts.reader = Some(counted.node.clone());
        }
        let is_further = |(other, _): &(Counted, _)| theirs.end.offset > other.bookmark.end.offset;
        match overlap {
            Overlap::Whole { next } if conflicts.furthest.as_ref().is_none_or(is_further) => {
                conflicts.furthest = Some((counted, next));
            }
            Overlap::Beginning => conflicts.longer = Some(counted),
            _ => {}
        }
    }
    Ok(conflicts)
}
