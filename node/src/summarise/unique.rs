//! Leaving out the rows whose keys have been counted before.
//!
//! The oldest keys are forgotten first. One that is seen again is added anew once a quarter of the log has followed it,
//! which comes close to LRU without a write for each repeat.

use std::collections::BTreeSet;
use std::sync::Arc;

use quadrat_common::delivery::ImportId;
use quadrat_common::summary::{Batch, Definition};
use tracing::warn;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::key_log::KeyLog;
use crate::source::{Chunk, KeySpan, KeyUse, leave_out_repeats};
use crate::spool::{KeyChanges, KeyOrigin, Spool, SpoolError};

pub struct UniqueKeys {
    pub span: Arc<KeySpan>,
    log: KeyLog,
    capacity: u64,
    /// The spool has the log up to this position.
    sealed: u64,
}

impl UniqueKeys {
    /// Takes up the spool's keys, if any source `has_unique`.
    pub fn load(spool: &Spool, has_unique: bool) -> Result<Self, SpoolError> {
        let capacity = spool.key_capacity();
        let (mut log, span) = (KeyLog::new(capacity), Arc::new(KeySpan::new(capacity)));
        if has_unique {
            spool.for_each_key_run(|run| log.load(&run))?;
        }
        span.set(log.start(), log.end());
        Ok(Self { span, sealed: log.end(), log, capacity })
    }

    /// Takes the repeats out of a chunk that is read under `origin`, and returns which of its events they were. Keys
    /// that stand only under `void` imports make no repeats.
    pub fn sift(
        &mut self,
        definition: &Definition,
        chunk: &mut Chunk,
        origin: KeyOrigin,
        void: &BTreeSet<ImportId>,
    ) -> Vec<usize> {
        let (key_use, had_forgotten) = (chunk.key_use, self.log.start() > 0);
        let (origin, is_unended) = match key_use {
            KeyUse::Learn { import, is_unended } => (KeyOrigin { import, ..origin }, is_unended),
            KeyUse::TakeBackUnended => (KeyOrigin { is_taken_back: true, ..origin }, true),
            _ => (origin, key_use == KeyUse::CountUnended),
        };
        let stream = xxh3_64_with_seed(definition.name.as_str().as_bytes(), definition.lineage.into());
        let seed = if key_use == KeyUse::TakeBackShared { !stream } else { stream };
        let (fresh_from, mut repeats, mut stale) = (self.span.fresh_from(), Vec::new(), BTreeSet::new());
        for (row, key) in std::mem::take(&mut chunk.batch.unique).into_iter().enumerate() {
            let key = salted(key, seed);
            // A second key, which says that the row counted as the last line of this file.
            let unended = || salted(key, origin.checkpoint.unwrap_or(0).cast_unsigned());
            match (
                origin.is_taken_back,
                self.holder(if origin.is_taken_back { unended() } else { key }, void),
            ) {
                (false, None) | (true, Some(_)) => {
                    self.log.push(key, origin);
                    if is_unended {
                        self.log.push(unended(), origin);
                    }
                }
                (_, holder) => {
                    repeats.push(row);
                    stale.extend(holder.filter(|it| it.0 < fresh_from).map(|(_, origin)| (origin, key)));
                }
            }
        }
        // By origin, since each change of it begins a run.
        stale.into_iter().for_each(|(origin, key)| self.log.push(key, origin));
        self.span.set(self.log.start(), self.log.end());
        if !had_forgotten && self.log.start() > 0 {
            warn!(
                "the keys of `unique` have filled their share of `spool`, so the oldest are forgotten from now on. A row \
                 that comes again after more than {} others may count twice; if any can, raise `spool`",
                self.capacity / 10 * 7
            );
        }
        match key_use {
            KeyUse::Learn { .. } => chunk.batch = Batch::default(),
            _ => leave_out_repeats(&mut chunk.batch, &mut chunk.tally, &repeats),
        }
        repeats
    }

    /// Whether it has keys whose rows are not yet sealed.
    pub fn awaits_seal(&self) -> bool {
        self.log.end() > self.sealed
    }

    /// Whether one seal of its keys would soon outgrow SQLite's log.
    pub fn is_due(&self) -> bool {
        self.log.end() - self.sealed > self.capacity / 3
    }

    /// What must be sealed with the rows that have been sifted since the last call.
    pub fn take_changes(&mut self) -> KeyChanges {
        self.log.since(std::mem::replace(&mut self.sealed, self.log.end()))
    }

    /// Where the log says that the row with `key` counts.
    fn holder(&self, key: u64, void: &BTreeSet<ImportId>) -> Option<(u64, KeyOrigin)> {
        let latest =
            self.log.find(key).find(|(_, it)| it.import.is_none_or(|import| !void.contains(&import)));
        latest.filter(|(_, origin)| !origin.is_taken_back)
    }
}

fn salted(key: u64, seed: u64) -> u64 {
    xxh3_64_with_seed(&key.to_le_bytes(), seed)
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;
    use crate::spool::{BYTES_MIN, Occasion, Seal, fixtures};
    use crate::tests::fixtures::{definition, events};

    /// How many of the rows with these keys count.
    fn count(keys: &mut UniqueKeys, rows: Range<u64>, import: Option<ImportId>, void: &[ImportId]) -> usize {
        let batch = Batch { unique: rows.clone().collect(), ..events(&vec![0; rows.count()]) };
        let (mut chunk, void) = (Chunk { batch, ..Chunk::default() }, void.iter().copied().collect());
        keys.sift(&definition(), &mut chunk, KeyOrigin { import, ..KeyOrigin::default() }, &void);
        chunk.batch.len()
    }

    #[test]
    fn keys_keep_to_their_share_of_the_disk_and_those_that_are_seen_stay() {
        let folder = tempfile::tempdir().unwrap();
        let spool = fixtures::open(folder.path(), BYTES_MIN);
        let bytes = || {
            let db = rusqlite::Connection::open(folder.path().join("node.db")).unwrap();
            let pages = |name| db.pragma_query_value(None, name, |row| row.get::<_, u64>(0)).unwrap();
            (pages("page_count") - pages("freelist_count")) * pages("page_size")
        };
        let (empty, mut keys) = (bytes(), UniqueKeys::load(&spool, true).unwrap());
        let (mut next, mut seen_at) = (100, 0);
        assert_eq!(count(&mut keys, 0..100, None, &[]), 100);
        for at_once in [1, 50, 1_000, 7].into_iter().cycle().take(240) {
            assert_eq!(count(&mut keys, next..next + at_once, None, &[]), at_once as usize);
            next += at_once;
            if next - seen_at > 9_500 {
                assert_eq!(count(&mut keys, 0..50, None, &[]), 0);
                seen_at = next;
            }
            spool.seal(&Seal { keys: keys.take_changes(), ..Seal::default() }, Occasion::Early).unwrap();
        }
        assert!(bytes() - empty <= BYTES_MIN / 8 * 11 / 10, "{}", bytes() - empty);
        let mut keys = UniqueKeys::load(&spool, true).unwrap();
        let counts = [next - 14_000..next, 50..100].map(|rows| count(&mut keys, rows, None, &[]));
        assert_eq!(counts, [0, 50]);
    }

    #[test]
    fn a_key_stands_under_each_import_that_has_counted_it() {
        let folder = tempfile::tempdir().unwrap();
        let mut keys = UniqueKeys::load(&fixtures::open(folder.path(), BYTES_MIN), true).unwrap();
        let [old, new] = [1, 2].map(ImportId::from_number);
        assert_eq!(count(&mut keys, 0..10, Some(old), &[]), 10);
        assert_eq!([0, 1].map(|_| count(&mut keys, 5..20, Some(new), &[old])), [15, 0]);
        // The replacement is abandoned, and the old keys are refreshed under their own import.
        assert_eq!(count(&mut keys, 100..5_000, None, &[new]), 4_900);
        assert_eq!(count(&mut keys, 0..20, None, &[new]), 10);
        assert_eq!(count(&mut keys, 0..20, None, &[old, new]), 10);
    }
}
