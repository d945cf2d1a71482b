//! The node's half: last reports in, changes out.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::fix::Fix;
use super::{Outlook, Predictor};
use crate::envelope::Format;
use crate::stream::ObjectId;
use crate::summary::{Batch, Definition};
use crate::time::Moment;

/// The most objects that a node follows in one stream, in about 30 MB.
pub const OBJECTS_MAX: usize = 200_000;
/// A report from further in the future comes from a wrong clock, and would shut out all true ones.
const EARLY_MAX: Duration = Duration::from_mins(5);
/// An update is closed at so many changes and stays, which bounds its frame and its transaction.
const UPDATE_SIZE_MAX: usize = 50_000;

/// The objects that one node follows in one stream.
#[derive(Default)]
pub struct Tracker {
    objects: HashMap<ObjectId, Object>,
    /// When the last report that found no room will have expired.
    crowded_until: Option<Moment>,
}

struct Object {
    fix: Fix,
    sent: Option<Sent>,
}

/// What the coordinator holds of an object.
struct Sent {
    second: i64,
    outlook: Outlook,
    /// The time of another node's report, which it believes instead.
    overruled: Option<Moment>,
}

/// What has changed since a tracker's last update.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Update {
    /// The second, by the coordinator's clock, at which its outlooks start. All others still hold.
    pub second: i64,
    /// The seconds until all objects are gone, should none report again.
    pub lasts: u32,
    /// The speeds of the fastest objects.
    pub speeds: Speeds,
    /// Whether more changes follow at once.
    pub is_partial: bool,
    /// Whether objects have been turned away for [`OBJECTS_MAX`].
    pub is_crowded: bool,
    /// The new outlooks, in order of id.
    #[serde(with = "by_distance")]
    pub changes: Vec<(ObjectId, Change)>,
}

/// An object's new outlook.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Change {
    /// The milliseconds from its last report to the update's second.
    pub age: i64,
    /// The outlook from the update's second on.
    pub outlook: Outlook,
}

/// Speeds along both axes, rounded up to a quarter of a doubling.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Speeds([u8; 2]);

/// All last reports, for a node to keep through a restart.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fixes(Vec<(ObjectId, Fix)>);

impl Format for Fixes {
    const WHAT: &'static str = "record of moving objects";
}

impl Tracker {
    /// Takes reports, and returns whether any was an object's newest. `now` is by the coordinator's clock.
    pub fn report(&mut self, definition: &Definition, batch: &Batch, now: Moment) -> bool {
        let Some(tracks) = &definition.tracks else { return false };
        let (expired, latest, mut is_news) = (now.minus(tracks.expire), now.plus(EARLY_MAX), false);
        for (row, ((&point, &time), motion)) in
            batch.points.iter().zip(&batch.times).zip(&batch.motions).enumerate()
        {
            let is_usable = expired < time && time <= latest && batch.deletions.binary_search(&row).is_err();
            let Some(id) = motion.id.as_ref().filter(|_| is_usable) else { continue };
            let has_room = self.objects.len() < OBJECTS_MAX;
            match self.objects.entry(ObjectId::new(id)) {
                Entry::Occupied(known) if known.get().fix.time > time => continue,
                Entry::Occupied(mut known) => {
                    let last = Some(&known.get().fix).filter(|last| last.time > expired);
                    known.get_mut().fix = Fix::new(time, point, motion, last, definition.space);
                }
                Entry::Vacant(new) if has_room => {
                    new.insert(Object {
                        fix: Fix::new(time, point, motion, None, definition.space),
                        sent: None,
                    });
                }
                Entry::Vacant(_) => {
                    self.crowded_until = self.crowded_until.max(Some(time.plus(tracks.expire)))
                }
            }
            is_news = true;
        }
        is_news
    }

    /// Says what has changed, and takes it as heard.
    pub fn update(&mut self, predictor: &Predictor, now: Moment) -> Update {
        let second = now.second();
        let (mut changes, mut size, mut stays) = (Vec::new(), 0, Vec::new());
        let (mut lasts, mut fastest) = (0, [0f64; 2]);
        self.objects.retain(|&id, Object { fix, sent }| {
            let remaining = predictor.remaining(fix, second);
            lasts = lasts.max(remaining);
            fastest = [0, 1].map(|axis| fastest[axis].max(fix.velocity[axis].abs()));
            if size >= UPDATE_SIZE_MAX {
                return true;
            }
            let outlook = predictor.outlook(fix, second, &mut stays);
            let is_known = sent.as_ref().map_or(remaining == 0, |sent| {
                sent.overruled.is_none_or(|theirs| theirs >= fix.time)
                    && sent.outlook.agrees(second - sent.second, &outlook, 0)
            });
            if !is_known {
                size += 1 + outlook.stays.len();
                changes
                    .push((id, Change { age: second * 1_000 - fix.time.millis(), outlook: outlook.clone() }));
                *sent = Some(Sent { second, outlook, overruled: None });
            }
            remaining > 0
        });
        changes.sort_unstable_by_key(|&(id, _)| id);
        let (is_partial, is_crowded) = (size >= UPDATE_SIZE_MAX, self.crowded_until > Some(now));
        Update { second, lasts, speeds: Speeds::at_least(fastest), is_partial, is_crowded, changes }
    }

    /// Notes that the coordinator believes another node's report of this `time`. Returns whether ours is newer, so that
    /// an update is due.
    pub fn overrule(&mut self, id: ObjectId, time: Moment) -> bool {
        let Some(Object { fix, sent: Some(sent) }) = self.objects.get_mut(&id) else { return false };
        sent.overruled = Some(time);
        fix.time > time
    }

    /// Notes that the coordinator will want everything again.
    pub fn disconnect(&mut self) {
        self.objects.values_mut().for_each(|object| object.sent = None);
    }

    /// Forgets the objects that have not reported `since`, and that no coordinator waits to hear of.
    pub fn forget(&mut self, since: Moment) {
        self.objects.retain(|_, object| object.fix.time > since || object.sent.is_some());
    }

    /// What a restart must not lose.
    pub fn fixes(&self) -> Fixes {
        Fixes(self.objects.iter().map(|(&id, object)| (id, object.fix)).collect())
    }
}

impl From<Fixes> for Tracker {
    fn from(Fixes(fixes): Fixes) -> Self {
        let objects = fixes.into_iter().map(|(id, fix)| (id, Object { fix, sent: None }));
        Self { objects: objects.collect(), crowded_until: None }
    }
}

impl Speeds {
    /// The slowest, in doublings, that is told from standing still.
    const SLOWEST: f64 = -40.0;

    fn at_least(degrees: [f64; 2]) -> Self {
        let code = |degrees: f64| (((degrees.log2() - Self::SLOWEST) * 4.0) as u8).saturating_add(1);
        Self(degrees.map(|degrees| if degrees == 0.0 { 0 } else { code(degrees) }))
    }

    /// The faster speed along each axis.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self([0, 1].map(|axis| self.0[axis].max(other.0[axis])))
    }

    /// In degrees a second, of longitude and of latitude.
    pub fn degrees(self) -> [f64; 2] {
        self.0.map(|code| if code == 0 { 0.0 } else { (f64::from(code) / 4.0 + Self::SLOWEST).exp2() })
    }
}

/// Each id is written as its distance from the one before.
mod by_distance {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use super::{Change, ObjectId};

    pub fn serialize<S: Serializer>(
        changes: &[(ObjectId, Change)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let before = |index: usize| index.checked_sub(1).map_or(0, |before| changes[before].0.0);
        serializer.collect_seq(changes.iter().enumerate().map(|(index, (id, it))| (id.0 - before(index), it)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<(ObjectId, Change)>, D::Error> {
        let (mut changes, mut before) = (Vec::<(ObjectId, Change)>::deserialize(deserializer)?, 0u64);
        for (ObjectId(id), _) in &mut changes {
            before = before.saturating_add(*id);
            *id = before;
        }
        if before < ObjectId::LIMIT { Ok(changes) } else { Err(D::Error::custom("an id is too large")) }
    }
}
