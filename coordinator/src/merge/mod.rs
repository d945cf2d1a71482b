//! Adding up the summaries of a time range, and remembering the sums.

mod adder;

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dashmap::DashMap;
use quadrat_common::stream::Name;
use quadrat_common::summary::{Covering, Recipe};
use quadrat_common::time::{Moment, Span};

use crate::store::{Result, Snapshot, StreamRecord};
use adder::Adder;

/// Beyond either limit, the sums that were used longest ago are dropped.
const CACHE_BYTES_MAX: usize = 256 << 20;
const CACHE_ENTRIES_MAX: usize = 1_024;

/// One kind of part, added up over the summaries of a time range.
#[derive(Clone)]
pub struct Sum<P> {
    /// The events in the range.
    pub events: u64,
    /// The times of the earliest and the latest.
    pub times: Option<(Moment, Moment)>,
    /// The part, which may cover fewer events.
    pub covering: Covering<P>,
}

/// Sums that were asked for. Each is brought up to date by adding only what has been stored since.
#[derive(Default)]
pub struct Sums {
    /// By stream, range, [`Recipe::KIND`] and fingerprint.
    cache: DashMap<(Name, Span, u8, u32), Cached>,
    clock: AtomicU64,
}

#[derive(Clone)]
struct Cached {
    sum: Arc<dyn Any + Send + Sync>,
    /// The stream's version when the sum was taken.
    version: u64,
    bytes: usize,
    used: u64,
}

impl Sums {
    /// The sum of `recipe`'s parts over the summaries that begin in `span`: those of `store`, and perhaps
    /// some that were committed since.
    pub fn get<R: Recipe>(
        &self,
        store: &dyn Snapshot,
        stream: &StreamRecord,
        span: Span,
        recipe: &R,
    ) -> Result<Arc<Sum<R::Part>>> {
        let key = (stream.definition.name.clone(), span, R::KIND, recipe.fingerprint());
        let used = self.clock.fetch_add(1, Ordering::Relaxed);
        let cached = self.cache.get_mut(&key).and_then(|mut cached| {
            cached.used = used;
            Some((cached.version, Arc::clone(&cached.sum).downcast::<Sum<R::Part>>().ok()?))
        });
        let (version, earlier) = match cached {
            Some((version, sum)) if version >= stream.version => return Ok(sum),
            Some((version, sum)) => (version, Some(sum)),
            None => (0, None),
        };

        let mut adder = Adder::new(recipe);
        store.summaries(&key.0, span, version, &mut |summary| Ok(adder.add(&summary)?))?;
        let sum = adder.finish(earlier)?;
        let bytes = R::part_bytes(&sum.covering.part);
        self.cache.insert(key, Cached { sum: Arc::clone(&sum) as _, version: stream.version, bytes, used });
        self.evict();
        Ok(sum)
    }

    fn evict(&self) {
        let mut entries: Vec<_> = self.cache.iter().map(|cached| (cached.used, cached.bytes)).collect();
        entries.sort_unstable_by(|a, b| b.cmp(a));
        let mut kept = 0;
        let first_dropped = entries.iter().enumerate().find(|&(count, &(_, bytes))| {
            kept += bytes;
            count >= CACHE_ENTRIES_MAX || kept > CACHE_BYTES_MAX
        });
        if let Some((_, &(dropped, _))) = first_dropped {
            self.cache.retain(|_, cached| cached.used > dropped);
        }
    }
}
