//! What has been counted in each zone.

use std::collections::BTreeMap;

use quadrat_summaries::readings::{Moments, is_reading};

use crate::envelope::{append_postcard, to_postcard};

/// What an entry of a map takes, with its share of the free room.
const ENTRY_BYTES: usize = 24;
/// The least that a map with any entry takes.
const MAP_BYTES: usize = 160;

/// The weight of the events in each zone. A zone with none takes no room.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ZoneCounts {
    /// The weight that was counted with each edition, in a zone or not.
    editions: BTreeMap<u32, u64>,
    /// By serial.
    zones: BTreeMap<u32, u64>,
    /// By the zone's serial and the value's id.
    readings: BTreeMap<(u32, u32), Moments>,
}

impl ZoneCounts {
    /// The weight counted in the zone.
    pub fn of(&self, serial: u32) -> u64 {
        self.zones.get(&serial).copied().unwrap_or(0)
    }

    /// Each edition, and the weight of the events that were counted with it.
    pub fn editions(&self) -> impl Iterator<Item = (u32, u64)> {
        self.editions.iter().map(|(&edition, &weight)| (edition, weight))
    }

    /// The readings of one value in the zone.
    pub fn moments(&self, serial: u32, value: u32) -> Moments {
        self.readings.get(&(serial, value)).copied().unwrap_or_default()
    }

    pub(super) fn read(&mut self, serial: u32, value: u32, reading: f64, weight: u64) {
        if is_reading(reading) && weight > 0 {
            self.readings.entry((serial, value)).or_default().insert(reading, weight);
        }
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
        other
            .readings
            .iter()
            .for_each(|(&key, moments)| self.readings.entry(key).or_default().merge(moments));
    }

    pub(super) fn retain(&mut self, has_zone: impl Fn(u32) -> bool, has_value: impl Fn(u32) -> bool) {
        self.zones.retain(|&serial, _| has_zone(serial));
        self.readings.retain(|&(serial, value), _| has_zone(serial) && has_value(value));
    }

    pub(super) fn memory_bytes(&self) -> usize {
        let readings = self.readings.len() * (ENTRY_BYTES + 2 * size_of::<Moments>());
        2 * MAP_BYTES + (self.editions.len() + self.zones.len()) * ENTRY_BYTES + readings
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut bytes = to_postcard(&(&self.editions, &self.zones));
        for (key, moments) in &self.readings {
            bytes = append_postcard(key, bytes);
            moments.encode_into(&mut bytes);
        }
        bytes
    }

    /// `None` unless events of this `weight` can have made the bytes.
    pub(super) fn decode(bytes: &[u8], weight: u64) -> Option<Self> {
        let ((editions, zones), mut rest) = postcard::take_from_bytes(bytes).ok()?;
        let mut counts = Self { editions, zones, readings: BTreeMap::new() };
        while !rest.is_empty() {
            let key: (u32, u32);
            (key, rest) = postcard::take_from_bytes(rest).ok()?;
            let moments =
                Moments::decode_from(&mut rest).ok().filter(|it| it.weight() <= counts.of(key.0))?;
            counts.readings.insert(key, moments);
        }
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
