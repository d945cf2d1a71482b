//! Decoding and adding up entries, and remembering the results.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use dashmap::DashMap;
use quadrat_common::summary::{Adder, Recipe, Sum};

use crate::store::{Entry, Result, Snapshot};

/// Beyond this, the sums that were used longest ago are dropped, down to three quarters of it.
const CACHE_BYTES_MAX: usize = 256 << 20;
/// What the cache itself spends on a sum.
const OVERHEAD_BYTES: usize = 512;

/// Sums that were asked for. Entries never change, so no sum is ever out of date.
#[derive(Default)]
pub struct Sums {
    /// By the entries' ids, [`Recipe::KIND`] and fingerprint.
    cache: DashMap<(Vec<u64>, u8, u32), Cached>,
    bytes: AtomicUsize,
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
    ) -> Result<Arc<Sum<R::Part>>> {
        let key = (entries.iter().map(|entry| entry.id).collect::<Vec<_>>(), R::KIND, recipe.fingerprint());
        let used = self.clock.fetch_add(1, Relaxed);
        let cached = self.cache.get_mut(&key).and_then(|mut cached| {
            cached.used = used;
            Arc::clone(&cached.sum).downcast().ok()
        });
        if let Some(sum) = cached {
            return Ok(sum);
        }

        let sum = if let [entry] = entries {
            Arc::new(store.summary(entry)?.sum(recipe)?)
        } else {
            // Small ones first, so that the large ones are copied least often.
            let mut entries = entries.to_vec();
            entries.sort_by_key(|entry| entry.bytes);
            let mut adder = Adder::new(recipe);
            for entry in entries {
                adder.add(self.get(store, &[entry], recipe)?)?;
            }
            adder.finish()?
        };
        let parts = R::part_bytes(&sum.inserted.part) + R::part_bytes(&sum.deleted.part);
        let bytes = OVERHEAD_BYTES + size_of_val(&key.0[..]) + parts;
        self.bytes.fetch_add(bytes, Relaxed);
        if let Some(replaced) = self.cache.insert(key, Cached { sum: Arc::clone(&sum) as _, bytes, used }) {
            self.bytes.fetch_sub(replaced.bytes, Relaxed);
        }
        if self.bytes.load(Relaxed) > CACHE_BYTES_MAX {
            self.evict();
        }
        Ok(sum)
    }

    fn evict(&self) {
        let mut sums: Vec<_> = self.cache.iter().map(|cached| (cached.used, cached.bytes)).collect();
        sums.sort_unstable_by(|a, b| b.cmp(a));
        let mut kept = 0;
        let first_dropped = sums.into_iter().find(|(_, bytes)| {
            kept += bytes;
            kept > CACHE_BYTES_MAX / 4 * 3
        });
        let Some((dropped, _)) = first_dropped else { return };
        self.cache.retain(|_, cached| {
            if cached.used <= dropped {
                self.bytes.fetch_sub(cached.bytes, Relaxed);
            }
            cached.used > dropped
        });
    }
}
