//! Decoding and adding up entries, with an LRU cache of the results.

use std::any::Any;
use std::sync::Arc;

use moka::policy::EvictionPolicy;
use moka::sync::Cache;
use quadrat_common::summary::{Adder, Recipe, Sum};

use crate::cancellation::Cancellation;
use crate::store::{Entry, Result, Snapshot, Stage};

/// The cache's room for sums of settled entries.
const SETTLED_BYTES_MAX: u64 = 160 << 20;
/// The cache's room for sums with fresh entries. Compaction soon replaces those, so they must not push the others out.
const FRESH_BYTES_MAX: u64 = 24 << 20;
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
pub struct SumCache {
    settled: Cache<Key, Cached>,
    fresh: Cache<Key, Cached>,
}

#[derive(Clone)]
struct Cached {
    sum: Arc<dyn Any + Send + Sync>,
    bytes: usize,
}

impl Default for SumCache {
    fn default() -> Self {
        Self { settled: lru_cache(SETTLED_BYTES_MAX), fresh: lru_cache(FRESH_BYTES_MAX) }
    }
}

fn lru_cache(bytes_max: u64) -> Cache<Key, Cached> {
    let weigh = |(ids, ..): &Key, cached: &Cached| {
        u32::try_from(OVERHEAD_BYTES + size_of_val(&ids[..]) + cached.bytes).unwrap_or(u32::MAX)
    };
    Cache::builder().eviction_policy(EvictionPolicy::lru()).weigher(weigh).max_capacity(bytes_max).build()
}

impl SumCache {
    /// The sum of `recipe`'s parts over `entries`.
    pub fn get<R: Recipe>(
        &self,
        store: &dyn Snapshot,
        entries: &[Entry],
        recipe: &R,
        cancellation: &Cancellation,
    ) -> Result<Arc<Sum<R::Part>>> {
        cancellation.check()?;
        if let Some(sum) = self.cached(entries, recipe) {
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
        Ok(self.insert(entries, recipe, adder.finish()?))
    }

    /// The entries' own parts. Those that are not cached are read together.
    fn each<R: Recipe>(
        &self,
        store: &dyn Snapshot,
        entries: &[Entry],
        recipe: &R,
    ) -> Result<Vec<Arc<Sum<R::Part>>>> {
        let known: Vec<_> = entries.iter().map(|&entry| self.cached(&[entry], recipe)).collect();
        let unknown: Vec<_> =
            entries.iter().zip(&known).filter(|(_, sum)| sum.is_none()).map(|(&it, _)| it).collect();
        let summaries = if unknown.is_empty() { Vec::new() } else { store.summaries(&unknown)? };
        let mut read = unknown
            .iter()
            .zip(summaries)
            .map(|(&entry, summary)| Ok(self.insert(&[entry], recipe, Arc::new(summary.sum(recipe)?))));
        known.into_iter().filter_map(|sum| sum.map(Ok).or_else(|| read.next())).collect()
    }

    fn cached<R: Recipe>(&self, entries: &[Entry], recipe: &R) -> Option<Arc<Sum<R::Part>>> {
        self.cache(entries).get(&key(entries, recipe))?.sum.downcast().ok()
    }

    fn insert<R: Recipe>(&self, entries: &[Entry], recipe: &R, sum: Arc<Sum<R::Part>>) -> Arc<Sum<R::Part>> {
        let bytes = R::part_bytes(&sum.inserted.part) + R::part_bytes(&sum.deleted.part);
        let cache = self.cache(entries);
        cache.insert(key(entries, recipe), Cached { sum: Arc::clone(&sum) as _, bytes });
        // Left alone, moka evicts only after dozens of inserts, whatever their size.
        cache.run_pending_tasks();
        sum
    }

    fn cache(&self, entries: &[Entry]) -> &Cache<Key, Cached> {
        if entries.iter().any(|entry| entry.stage == Stage::Fresh) { &self.fresh } else { &self.settled }
    }
}
