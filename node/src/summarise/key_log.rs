//! The log of keys in memory: a FIFO queue with hash chains, as a deflater has, so forgetting the oldest costs nothing.

use std::collections::VecDeque;

use crate::source::{RUN_KEYS_MAX, RUN_OVERHEAD};
use crate::spool::{KeyChanges, KeyOrigin, KeyRun};

const BUCKETS_MIN: usize = 256;

/// It takes 16 to 20 bytes for each position in use.
pub struct KeyLog {
    capacity: u64,
    /// The position of the first of `keys`.
    start: u64,
    /// A key for each position; 0 where there is none.
    keys: VecDeque<u64>,
    /// For each position, how far back the previous key of its bucket is; 0 if there is none.
    links: VecDeque<u32>,
    /// For each bucket, the low bits of its latest position. A stale one leads only to keys that differ.
    heads: Vec<u32>,
    runs: VecDeque<Run>,
}

struct Run {
    position: u64,
    length: usize,
    origin: KeyOrigin,
}

impl KeyLog {
    pub fn new(capacity: u64) -> Self {
        let (keys, links, runs) = Default::default();
        Self { capacity, start: 0, keys, links, heads: vec![0; BUCKETS_MIN], runs }
    }

    pub fn start(&self) -> u64 {
        self.start
    }

    pub fn end(&self) -> u64 {
        self.start + self.keys.len() as u64
    }

    /// Adds a run from the spool, unless it cannot follow those before it.
    pub fn load(&mut self, run: &KeyRun) {
        if (self.end()..1 << 62).contains(&run.position) && run.keys.len() <= RUN_KEYS_MAX {
            self.begin_run(run.position, run.origin);
            run.keys.iter().for_each(|&key| self.push(u64::from_le_bytes(key), run.origin));
        }
    }

    pub fn push(&mut self, key: u64, origin: KeyOrigin) {
        if self.runs.back().is_none_or(|run| run.origin != origin || run.length == RUN_KEYS_MAX) {
            self.begin_run(self.end(), origin);
        }
        self.runs.back_mut().into_iter().for_each(|run| run.length += 1);
        self.keys.push_back(key);
        self.links.push_back(0);
        self.link(self.keys.len() - 1);
    }

    /// Each position of `key` with its origin, the latest first.
    pub fn find(&self, key: u64) -> impl Iterator<Item = (u64, KeyOrigin)> {
        let back = |index: usize, by: u32| index.checked_sub(by as usize).filter(|_| by > 0);
        let latest = back(self.keys.len(), (self.end() as u32).wrapping_sub(self.heads[self.bucket(key)]));
        let chain = std::iter::successors(latest, move |&index| back(index, self.links[index]));
        chain.filter(move |&index| self.keys[index] == key).filter_map(|index| {
            let position = self.start + index as u64;
            let run = self.runs.partition_point(|run| run.position <= position).checked_sub(1)?;
            Some((position, self.runs[run].origin))
        })
    }

    /// What a spool lacks that has the log up to `position`.
    pub fn since(&self, position: u64) -> KeyChanges {
        let later = self.runs.iter().rev().take_while(|run| run.first_key() + run.length as u64 > position);
        let stored = |run: &Run| {
            let keys = self.keys.range(run.indices(self.start)).map(|key| key.to_le_bytes());
            KeyRun { position: run.position, origin: run.origin, keys: keys.collect() }
        };
        let mut runs = Vec::from_iter(later.map(stored));
        runs.reverse();
        KeyChanges { runs, start: self.start }
    }

    /// Makes room for a whole run.
    fn begin_run(&mut self, position: u64, origin: KeyOrigin) {
        let end = position + RUN_OVERHEAD + RUN_KEYS_MAX as u64;
        while self.runs.pop_front_if(|oldest| oldest.position + self.capacity < end).is_some() {}
        let start = self.runs.front().map_or(position, |oldest| oldest.position);
        let forgotten = (start - self.start).min(self.keys.len() as u64) as usize;
        self.keys.drain(..forgotten);
        self.links.drain(..forgotten);
        self.start = start;

        let (length, needed) = (self.keys.len(), (end - start) as usize);
        if needed > self.keys.capacity() {
            let room = (2 * needed).min(self.capacity as usize).max(needed);
            self.keys.reserve_exact(room - length);
            self.links.reserve_exact(room - length);
        }
        self.keys.resize(needed - RUN_KEYS_MAX, 0);
        self.links.resize(needed - RUN_KEYS_MAX, 0);
        if needed > self.heads.len() {
            self.heads = vec![0; needed.next_power_of_two()];
            for run in 0..self.runs.len() {
                self.runs[run].indices(start).for_each(|index| self.link(index));
            }
        }
        self.runs.push_back(Run { position, length: 0, origin });
    }

    fn link(&mut self, index: usize) {
        let (bucket, position) = (self.bucket(self.keys[index]), (self.start + index as u64) as u32);
        self.links[index] = position.wrapping_sub(std::mem::replace(&mut self.heads[bucket], position));
    }

    fn bucket(&self, key: u64) -> usize {
        key as usize & (self.heads.len() - 1)
    }
}

impl Run {
    fn first_key(&self) -> u64 {
        self.position + RUN_OVERHEAD
    }

    /// Those of its keys, in a log that begins at `start`.
    fn indices(&self, start: u64) -> std::ops::Range<usize> {
        let first = (self.first_key() - start) as usize;
        first..first + self.length
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;
    use rand::rngs::ChaCha8Rng;

    use super::*;

    #[test]
    fn it_finds_just_what_a_list_of_its_latest_keys_has_also_after_loading_and_past_32_bits() {
        for (seed, first) in [(1, 0), (2, (1 << 32) - 7_000)] {
            let (mut rng, mut log, mut all) =
                (ChaCha8Rng::seed_from_u64(seed), KeyLog::new(5_000), Vec::new());
            let (keys, mut origin) = (Vec::from_iter((0..3_000).map(|_| rng.random())), KeyOrigin::default());
            log.load(&KeyRun { position: first, origin, keys: Vec::new() });
            for _ in 0..20 {
                for _ in 0..1_000 {
                    if rng.random_ratio(1, 150) {
                        origin.checkpoint = Some(rng.random());
                    }
                    let key = *keys.choose(&mut rng).unwrap();
                    log.push(key, origin);
                    all.push((key, (log.end() - 1, origin)));
                }
                let mut loaded = KeyLog::new(5_000);
                log.since(0).runs.iter().for_each(|run| loaded.load(run));
                all.retain(|(_, (position, _))| *position >= log.start());
                for &key in &keys[..300] {
                    let truth = || all.iter().rev().filter(move |it| it.0 == key).map(|it| it.1);
                    assert!(log.find(key).eq(truth()) && loaded.find(key).eq(truth()), "seed {seed}");
                }
            }
            assert!((4_700..=5_000).contains(&(log.end() - log.start())) && log.keys.capacity() <= 5_000);
        }
    }
}
