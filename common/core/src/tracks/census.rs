//! Counting each live object once.

use std::collections::HashMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Predictor, Sighting, Speeds, Standing, Update};
use crate::stream::ObjectId;

/// How far one node's sightings can be relied on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Watch {
    /// The last second that its outlooks reach; `None` while it has yet to send them all.
    pub until: Option<i64>,
    /// The second by which its objects are gone, unless it says otherwise. So a dead node leaves no ghosts.
    pub lapses: i64,
    /// The speeds of the node's fastest objects.
    pub speeds: Speeds,
    /// Whether it has turned objects away.
    pub is_crowded: bool,
}

/// The live objects at one second.
#[derive(Debug, Default)]
pub struct Census {
    /// The number of objects in each class.
    pub classes: HashMap<Class, u64>,
}

/// What is known of an object.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Class {
    /// The pivots that it is believed to satisfy.
    pub signature: Vec<u16>,
    /// What other nodes say, which may yet prove right. `None` if its node is late, so that it may be anywhere or gone.
    pub rivals: Option<Vec<Vec<u16>>>,
}

impl Watch {
    /// The state after an `update` from a node that delivers every `interval`.
    pub fn new(update: &Update, interval: Duration) -> Self {
        let Update { second, lasts, speeds, is_partial, is_crowded, .. } = *update;
        let until = (!is_partial).then(|| second + i64::from(Predictor::seconds(interval)));
        Self { until, lapses: second + i64::from(lasts), speeds, is_crowded }
    }

    /// Whether its outlooks reach the second `now`.
    pub fn is_current(&self, now: i64) -> bool {
        self.until >= Some(now)
    }
}

impl Census {
    /// Counts at the second `now`. The `sightings` must be in order of object, and the `watches` are by node.
    pub fn new(sightings: &[(ObjectId, Sighting)], watches: &HashMap<u64, Watch>, now: i64) -> Self {
        let mut census = Self::default();
        sightings.chunk_by(|a, b| a.0 == b.0).for_each(|of_one| census.count(of_one, watches, now));
        census
    }

    fn count(&mut self, sightings: &[(ObjectId, Sighting)], watches: &HashMap<u64, Watch>, now: i64) {
        let watch = |sighting: &Sighting| watches.get(&sighting.node).filter(|watch| now < watch.lapses);
        let live = || sightings.iter().map(|(_, it)| it).filter(|it| it.is_live(now) && watch(it).is_some());
        let Some(newest) = live().max_by_key(|sighting| sighting.rank()) else { return };
        // One that is late may have had a newer report that changed nothing, and nobody can ask it.
        let candidates = || live().filter(|it| it.standing != Standing::Overruled || it.node == newest.node);
        let is_current = candidates().all(|it| watch(it).is_some_and(|watch| watch.is_current(now)));
        let rivals = candidates().filter(|it| matches!(it.standing, Standing::Challenged(_)));
        let rivals = is_current.then(|| rivals.map(|rival| rival.signature(now)).collect());
        *self.classes.entry(Class { signature: newest.signature(now), rivals }).or_default() += 1;
    }

    /// The objects that are believed to satisfy each of so many `pivots`.
    pub fn counts(&self, pivots: usize) -> Vec<u64> {
        let mut counts = vec![0; pivots];
        for (class, objects) in &self.classes {
            class.signature.iter().for_each(|&pivot| {
                counts.get_mut(usize::from(pivot)).into_iter().for_each(|it| *it += objects)
            });
        }
        counts
    }

    /// The least and the most objects that satisfy a question, given what a signature `implies` for it.
    pub fn bounds(&self, implies: impl Fn(&[u16]) -> Option<bool>) -> [u64; 2] {
        let (mut lower, mut upper) = (0, 0);
        for (Class { signature, rivals }, objects) in &self.classes {
            let verdict = rivals.as_ref().and_then(|rivals| {
                implies(signature)
                    .filter(|&verdict| rivals.iter().all(|rival| implies(rival) == Some(verdict)))
            });
            lower += if verdict == Some(true) { *objects } else { 0 };
            upper += if verdict == Some(false) { 0 } else { *objects };
        }
        [lower, upper]
    }
}
