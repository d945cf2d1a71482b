//! Which objects reported: anywhere, and in each zone.

use std::collections::BTreeMap;

use quadrat_summaries::{DecodeError, DistinctSketch, MergeError};
use serde::{Deserialize, Serialize};

use super::ZoneRecipe;
use crate::envelope::to_postcard;
use crate::stream::ObjectId;
use crate::summary::{Recipe, Rows, Size};

/// Thousands of busy zones give up precision to stay within this, and so within a frame.
const BYTES_MAX: usize = 1 << 20;
/// What a map takes for a sketch, with its share of the free room.
const ENTRY_BYTES: usize = 96;

/// The recipe for the objects of a stream of tracks.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct DistinctRecipe;

/// A sketch for anywhere, and one for each zone by its lineage and serial.
#[derive(Debug, Clone, Default)]
pub struct Objects(BTreeMap<Option<(u32, u32)>, DistinctSketch>);

impl Objects {
    /// The sketch of the objects in `zone`, or of all objects if that is `None`.
    pub fn of(&self, zone: Option<(&ZoneRecipe, u32)>) -> DistinctSketch {
        self.0.get(&zone.map(|(zones, serial)| (zones.fingerprint(), serial))).cloned().unwrap_or_default()
    }
}

impl Recipe for DistinctRecipe {
    const KIND: u8 = 8;
    type Builder = Objects;
    type Part = Objects;

    fn fingerprint(&self) -> u32 {
        0
    }

    fn builder(&self) -> Objects {
        Objects::default()
    }

    fn insert(Objects(sketches): &mut Objects, rows: Rows<'_>) {
        let zones = rows.zones();
        for ((point, weight), motion) in rows.weighed(rows.points).zip(rows.motions) {
            let Some(ObjectId(id)) = motion.id.as_deref().filter(|_| weight > 0).map(ObjectId::new) else {
                continue;
            };
            sketches.entry(None).or_default().insert(id);
            if let Some(zones) = zones {
                zones.containing(point, |zone| {
                    sketches.entry(Some((zones.fingerprint(), zone))).or_default().insert(id)
                });
            }
        }
    }

    fn memory_bytes(objects: &Objects) -> usize {
        objects.0.values().map(|sketch| ENTRY_BYTES + sketch.memory_bytes()).sum()
    }

    fn finish(objects: Objects) -> Vec<u8> {
        Self.encode(objects, Size::Shipped)
    }

    fn empty(&self) -> Objects {
        Objects::default()
    }

    fn merge(Objects(sketches): &mut Objects, other: &Objects) -> Result<(), MergeError> {
        other.0.iter().for_each(|(&place, sketch)| sketches.entry(place).or_default().merge(sketch));
        Ok(())
    }

    fn part_bytes(objects: &Objects) -> usize {
        Self::memory_bytes(objects)
    }

    fn encode(&self, Objects(mut sketches): Objects, size: Size) -> Vec<u8> {
        loop {
            let encoded: Vec<_> = sketches.iter().map(|(place, sketch)| (place, sketch.encode())).collect();
            let bytes = to_postcard(&encoded);
            let zones = sketches.range_mut(Some((0, 0))..);
            if bytes.len() <= size.of(BYTES_MAX)
                || zones.map(|(_, it)| it.halve()).filter(|&could| could).count() == 0
            {
                return bytes;
            }
        }
    }

    fn decode(&self, bytes: &[u8], _: u64) -> Result<Objects, DecodeError> {
        let Ok((encoded, [])) = postcard::take_from_bytes::<Vec<(_, &[u8])>>(bytes) else {
            return Err(DecodeError::Damaged("its sketches of objects are cut short"));
        };
        let sketch = |(place, bytes)| Ok((place, DistinctSketch::decode(bytes)?));
        encoded.into_iter().map(sketch).collect::<Result<_, _>>().map(Objects)
    }
}
