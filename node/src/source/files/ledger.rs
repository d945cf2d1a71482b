//! The bookmarks of one stream. They stay in the spool, and memory holds only what finds them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::Duration;

use quadrat_common::time::Moment;

use super::bookmark::Bookmark;
use super::checkpoint::{Archive, Checkpoint, Entry};
use super::copies::originals;
use super::fingerprint::{Fingerprint, PathKey, Stamp};
use super::probes::{EarlyProbe, Probes};
use super::rotation::logs_of;
use crate::decode::SettingsDigest;

pub(super) struct Ledger {
    archive: Arc<dyn Archive>,
    /// The latest checkpoints that were sent. The summariser lets go of each once the archive has it.
    unsealed: HashMap<i64, Weak<Checkpoint>>,
    cards: BTreeMap<i64, Card>,
    /// Each bookmark under its path, and under those that it may be a rotated file or a backup of.
    by_path: BTreeSet<(PathKey, i64)>,
    by_head: BTreeSet<(u64, i64)>,
    head_lengths: BTreeSet<u32>,
}

/// What can be said of a bookmark without fetching it.
#[derive(Clone, Copy)]
pub(super) struct Card {
    pub id: i64,
    pub path: PathKey,
    pub offset: u64,
    pub digest: Option<SettingsDigest>,
    pub is_recount: bool,
    pub has_events: bool,
    updated: Moment,
    /// The hash of its stamp, if nothing is left to do while the file keeps that.
    finished: Option<u64>,
    probe: Option<EarlyProbe>,
}

impl Ledger {
    pub fn new(archive: Arc<dyn Archive>) -> Self {
        let (unsealed, cards, by_path, by_head, head_lengths) = Default::default();
        Self { archive, unsealed, cards, by_path, by_head, head_lengths }
    }

    /// Takes note of a checkpoint that is about to be sent.
    pub fn put(&mut self, checkpoint: &Arc<Checkpoint>) {
        if self.unsealed.len() == self.unsealed.capacity() {
            self.unsealed.retain(|_, checkpoint| checkpoint.strong_count() > 0);
        }
        if let Entry::File(bookmark) = &checkpoint.entry {
            self.unsealed.insert(bookmark.id, Arc::downgrade(checkpoint));
            self.index(bookmark);
        }
    }

    /// Takes note of a bookmark that the archive has.
    pub fn index(&mut self, bookmark: &Bookmark) {
        let (id, path) = (bookmark.id, Path::new(&bookmark.path));
        let card = Card {
            id,
            path: PathKey::of(path),
            offset: bookmark.end.offset,
            digest: bookmark.digest,
            is_recount: bookmark.is_recount,
            has_events: bookmark.samples.count > 0,
            updated: bookmark.end.time,
            finished: bookmark
                .finished
                .filter(|_| bookmark.unclaimed.is_none())
                .map(|it| it.fingerprint().hash),
            probe: bookmark.probes.last_early(),
        };
        if self.cards.insert(id, card).is_none_or(|old| old.path != card.path) {
            let names =
                logs_of(path).into_iter().chain(originals(path).filter(|it| it.extension().is_some()));
            self.by_path.extend(names.map(PathKey::of).chain([card.path]).map(|name| (name, id)));
        }
        self.by_head.insert((bookmark.head.hash, id));
        self.head_lengths.insert(bookmark.head.length);
    }

    pub fn get(&self, card: &Card) -> io::Result<Bookmark> {
        let checkpoint = match self.unsealed.get(&card.id).and_then(Weak::upgrade) {
            Some(checkpoint) => Some(Arc::unwrap_or_clone(checkpoint)),
            None => self.archive.checkpoint(card.id)?,
        };
        match checkpoint {
            Some(Checkpoint { entry: Entry::File(bookmark), .. }) => Ok(*bookmark),
            _ => Err(io::Error::other("the spool has lost its place in it")),
        }
    }

    /// Those whose file is or was at `path`, or is named as a rotated file or a backup of it. The latest comes first.
    pub fn named_after(&self, path: &Path) -> Vec<Card> {
        let mut cards: Vec<_> = self.listed(&self.by_path, PathKey::of(path)).collect();
        cards.sort_by_key(|card| Reverse(card.updated));
        cards
    }

    /// Those whose file was last seen at `path`. The latest comes first.
    pub fn last_seen_at(&self, path: &Path) -> impl Iterator<Item = Card> + use<> {
        let key = PathKey::of(path);
        self.named_after(path).into_iter().filter(move |card| card.path == key)
    }

    /// Those that may have the head of a file that begins with `beginning`, and not differ from it soon after.
    pub fn like(&self, beginning: &[u8]) -> Vec<Card> {
        let heads = self.head_lengths.range(..=beginning.len() as u32);
        let cards = heads
            .flat_map(|&length| self.listed(&self.by_head, Fingerprint::of_first(beginning, length).hash));
        // A copy that is made at its full size has zeros where it is not yet filled.
        let written = memchr::memchr(0, beginning).unwrap_or(beginning.len());
        let probes = Probes::early_of(&beginning[..written]);
        cards.filter(|card| !card.probe.is_some_and(|probe| probes.contradicts(probe))).collect()
    }

    /// The bookmark by which the file at `path` was counted to its end when it looked as it does now.
    pub fn finished(&self, path: &Path, stamp: Stamp) -> Option<Card> {
        let stamp = Some(stamp.fingerprint().hash);
        self.last_seen_at(path).find(|card| card.finished == stamp)
    }

    /// What to note as the time of a pass over `path`: after all earlier ones, even if the clock has gone back.
    pub fn time_of_pass(&self, path: &Path) -> Moment {
        let after_last = self.last_seen_at(path).map(|card| card.updated.plus(Duration::from_millis(1)));
        after_last.fold(Moment::now(), Moment::max)
    }

    fn listed<'a, K: Ord + Copy>(
        &'a self,
        index: &'a BTreeSet<(K, i64)>,
        key: K,
    ) -> impl Iterator<Item = Card> + 'a {
        index.range((key, i64::MIN)..=(key, i64::MAX)).filter_map(|(_, id)| self.cards.get(id).copied())
    }
}
