//! Counting events less their deletions, which may come in any order.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use quadrat_common::summary::Batch;

/// How many are left of each thing. One that has none left takes no room.
pub struct Ledger<T>(HashMap<T, i64>);

/// Each entry of one of the batch's columns, with 1 if it is an event and -1 if it is a deletion.
pub fn signed<T: Copy>(batch: &Batch, column: &[T]) -> impl Iterator<Item = (T, i64)> {
    let sign = |row| if batch.deletions.binary_search(&row).is_ok() { -1 } else { 1 };
    column.iter().enumerate().map(move |(row, &entry)| (entry, sign(row)))
}

impl<T: Eq + Hash> Ledger<T> {
    pub fn add(&mut self, thing: T, sign: i64) {
        match self.0.entry(thing) {
            Entry::Occupied(left) if *left.get() == -sign => _ = left.remove(),
            left => *left.or_default() += sign,
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether some deletion has matched no event. The pairs of such things have no true number.
    pub fn is_overdrawn(&self) -> bool {
        self.0.values().any(|&left| left < 0)
    }

    pub fn left_of(&self, thing: &T) -> u64 {
        self.0.get(thing).and_then(|&left| left.try_into().ok()).unwrap_or(0)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&T, u64)> {
        self.0.iter().filter_map(|(thing, &left)| Some((thing, left.try_into().ok()?)))
    }
}

impl<T> Default for Ledger<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}
