//! Decoding and adding up entries, and remembering the results.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use dashmap::DashMap;
use quadrat_common::summary::{Adder, Recipe, Sum};

use crate::cancellation::Cancellation;
use crate::store::{Entry, Result, Snapshot, Stage};

/// For the sums of settled entries, and for those with fresh ones, which compaction soon replaces.
const LASTING_BYTES_MAX: usize = 160 << 20;
const FLEETING_BYTES_MAX: usize = 24 << 20;
/// What the cache itself spends on a sum.
const OVERHEAD_BYTES: usize = 512;
/// About so much is read from the store at once.
const BATCH_BYTES: usize = 1 << 20;

/// The entries' ids, [`Recipe::KIND`] and the fingerprint.
type Key = (Vec<u64>, u8, u32);

fn key<R: Recipe>(entries: &[Entry], recipe: &R) -> Key {
    (entries.iter().map(|entry| entry.id).collect(), R::KIND, recipe.fingerprint())
}

/// Sums that were asked for. Entries never change, so no sum is ever out of date.
pub struct Sums {
    lasting: Cache,
    fleeting: Cache,
}

impl Default for Sums {
    fn default() -> Self {
        let [lasting, fleeting] =
            [LASTING_BYTES_MAX, FLEETING_BYTES_MAX].map(|bytes_max| Cache { bytes_max, ..Cache::default() });
        Self { lasting, fleeting }
    }
}

#[derive(Default)]
struct Cache {
    sums: DashMap<Key, Cached>,
    bytes: AtomicUsize,
    /// Beyond this, the sums that were used longest ago are dropped, down to three quarters of it.
    bytes_max: usize,
    clock: AtomicU64,
}

struct Cached {
    sum: Arc<dyn Any + Send + Sync>,
    bytes: usize,
    used: u64,
}

impl Sums {
    /// The sum of `recipe`'s parts over `entries`.
    pub fn get<R: Recipe>(
        &self,
        store: &dyn Snapshot,
        entries: &[Entry],
        recipe: &R,
        cancellation: &Cancellation,
    ) -> Result<Arc<Sum<R::Part>>> {
        cancellation.check()?;
        if let Some(sum) = self.cache(entries).recall(entries, recipe) {
            return Ok(sum);
        }

        // Small ones first, so that the large ones are copied least often.
        let mut sorted = entries.to_vec();
        sorted.sort_by_key(|entry| entry.bytes);
        let mut adder = Adder::new(recipe);
        let mut bytes = 0;
        for batch in sorted.chunk_by(|entry, _| {
            bytes += entry.bytes;
            bytes / BATCH_BYTES == (bytes - entry.bytes) / BATCH_BYTES
        }) {
            self.each(store, batch, recipe)?.into_iter().try_for_each(|sum| adder.add(sum))?;
            cancellation.check()?;
        }
        Ok(self.cache(entries).remember(entries, recipe, adder.finish()?))
    }

    /// The entries' own parts. Those that are not remembered are read together.
    fn each<R: Recipe>(
        &self,
        store: &dyn Snapshot,
        entries: &[Entry],
        recipe: &R,
    ) -> Result<Vec<Arc<Sum<R::Part>>>> {
        let known: Vec<_> =
            entries.iter().map(|&entry| self.cache(&[entry]).recall(&[entry], recipe)).collect();
        let unknown: Vec<_> =
            entries.iter().zip(&known).filter(|(_, sum)| sum.is_none()).map(|(&it, _)| it).collect();
        let summaries = if unknown.is_empty() { Vec::new() } else { store.summaries(&unknown)? };
        let mut read = unknown.iter().zip(summaries).map(|(&entry, summary)| {
            Ok(self.cache(&[entry]).remember(&[entry], recipe, Arc::new(summary.sum(recipe)?)))
        });
        known.into_iter().filter_map(|sum| sum.map(Ok).or_else(|| read.next())).collect()
    }

    fn cache(&self, entries: &[Entry]) -> &Cache {
        if entries.iter().any(|entry| entry.stage == Stage::Fresh) { &self.fleeting } else { &self.lasting }
    }
}

impl Cache {
    fn recall<R: Recipe>(&self, entries: &[Entry], recipe: &R) -> Option<Arc<Sum<R::Part>>> {
        let mut cached = self.sums.get_mut(&key(entries, recipe))?;
        cached.used = self.clock.fetch_add(1, Relaxed);
        Arc::clone(&cached.sum).downcast().ok()
    }

    fn remember<R: Recipe>(
        &self,
        entries: &[Entry],
        recipe: &R,
        sum: Arc<Sum<R::Part>>,
    ) -> Arc<Sum<R::Part>> {
        let (key, used) = (key(entries, recipe), self.clock.fetch_add(1, Relaxed));
        let parts = R::part_bytes(&sum.inserted.part) + R::part_bytes(&sum.deleted.part);
        let bytes = OVERHEAD_BYTES + size_of_val(&key.0[..]) + parts;
        self.bytes.fetch_add(bytes, Relaxed);
        if let Some(replaced) = self.sums.insert(key, Cached { sum: Arc::clone(&sum) as _, bytes, used }) {
            self.bytes.fetch_sub(replaced.bytes, Relaxed);
        }
        if self.bytes.load(Relaxed) > self.bytes_max {
            self.evict();
        }
        sum
    }

    fn evict(&self) {
        let mut sums: Vec<_> = self.sums.iter().map(|cached| (cached.used, cached.bytes)).collect();
        sums.sort_unstable_by(|a, b| b.cmp(a));
        let mut kept = 0;
        let first_dropped = sums.into_iter().find(|(_, bytes)| {
            kept += bytes;
            kept > self.bytes_max / 4 * 3
        });
        let Some((dropped, _)) = first_dropped else { return };
        self.sums.retain(|_, cached| {
            if cached.used <= dropped {
                self.bytes.fetch_sub(cached.bytes, Relaxed);
            }
            cached.used > dropped
        });
    }
}
