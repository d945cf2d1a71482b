//! What has been counted in each zone.

use std::collections::{BTreeMap, BTreeSet};

/// What an entry of a map takes, with its share of the free room.
const ENTRY_BYTES: usize = 24;
/// The least that a map with any entry takes.
const MAP_BYTES: usize = 160;

/// The weight of the events in each zone. A zone with none takes no room.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ZoneCounts {
    /// The weight that was counted with each edition, in a zone or not.
    editions: BTreeMap<u32, u64>,
    /// By serial.
    zones: BTreeMap<u32, u64>,
}

impl ZoneCounts {
    /// The weight counted in the zone.
    pub fn of(&self, serial: u32) -> u64 {
        self.zones.get(&serial).copied().unwrap_or(0)
    }

    /// The weight of the events whose nodes knew of the zone.
    pub fn covered(&self, serial: u32) -> u64 {
        self.editions.iter().filter(|&(&edition, _)| edition > serial).map(|(_, weight)| weight).sum()
    }

    pub(super) fn cover(&mut self, edition: u32, weight: u64) {
        add(&mut self.editions, edition, weight);
    }

    pub(super) fn count(&mut self, serial: u32, weight: u64) {
        add(&mut self.zones, serial, weight);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.editions.iter().for_each(|(&edition, &weight)| self.cover(edition, weight));
        other.zones.iter().for_each(|(&serial, &weight)| self.count(serial, weight));
    }

    /// Without the zones that are no longer declared.
    pub(super) fn only(mut self, serials: &[u32]) -> Self {
        let serials = BTreeSet::from_iter(serials);
        self.zones.retain(|serial, _| serials.contains(serial));
        self
    }

    pub(super) fn memory_bytes(&self) -> usize {
        2 * MAP_BYTES + (self.editions.len() + self.zones.len()) * ENTRY_BYTES
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        postcard::to_extend(&(&self.editions, &self.zones), Vec::new())
            .expect("postcard writes any plain data into a Vec")
    }

    /// `None` unless events of this `weight` can have made the bytes.
    pub(super) fn decode(bytes: &[u8], weight: u64) -> Option<Self> {
        let Ok(((editions, zones), [])) = postcard::take_from_bytes(bytes) else { return None };
        let counts = Self { editions, zones };
        let covered = counts.editions.values().try_fold(0u64, |sum, &weight| sum.checked_add(weight))?;
        (covered == weight && counts.zones.values().all(|&count| count <= weight)).then_some(counts)
    }
}

fn add(weights: &mut BTreeMap<u32, u64>, key: u32, weight: u64) {
    if weight > 0 {
        let sum = weights.entry(key).or_default();
        *sum = sum.saturating_add(weight);
    }
}
