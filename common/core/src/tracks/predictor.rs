//! Predicting an object's outlook from its last fix.

use std::collections::HashMap;
use std::time::Duration;

use quadrat_summaries::Region;

use super::fix::Fix;
use super::outlook::{Outlook, Stay};
use crate::stream::Space;
use crate::summary::{Definition, ZoneRecipe};

/// Outlooks reach this much further, for a delivery that is a little late.
const SLACK: Duration = Duration::from_secs(3);

/// Predicts which of a stream's pivots an object will satisfy, and when.
pub struct Predictor {
    zones: Option<ZoneRecipe>,
    /// Each zone's pivots, with their seconds ahead.
    pivots: HashMap<u32, Vec<(u16, i64)>>,
    ahead_max: i64,
    space: Space,
    pub(super) expire: Duration,
    seconds: u32,
}

impl Predictor {
    /// A predictor for a node that delivers every `interval`. `None` unless the stream is of tracks.
    pub fn new(definition: &Definition, interval: Duration) -> Option<Self> {
        let (tracks, mut pivots) = (definition.tracks.as_ref()?, HashMap::<_, Vec<_>>::new());
        for (pivot, index) in tracks.pivots.iter().zip(0..=u16::MAX) {
            pivots.entry(pivot.zone).or_default().push((index, pivot.ahead.into()));
        }
        Some(Self {
            zones: definition.zones().cloned(),
            pivots,
            ahead_max: tracks.pivots.iter().map(|pivot| pivot.ahead).max().unwrap_or(0).into(),
            space: definition.space,
            expire: tracks.expire,
            seconds: Self::seconds(interval),
        })
    }

    /// How far outlooks reach at a node that delivers every `interval`. Any further, and more of them would be revised
    /// before they came true.
    pub fn seconds(interval: Duration) -> u32 {
        interval.saturating_add(interval / 2).saturating_add(SLACK).as_secs().try_into().unwrap_or(u32::MAX)
    }

    /// The seconds from `now` until the object of `fix` is gone.
    pub(super) fn remaining(&self, fix: &Fix, now: i64) -> u32 {
        let gone = (fix.time.plus(self.expire).millis() + 999).div_euclid(1_000);
        (gone - now).clamp(0, u32::MAX.into()) as u32
    }

    /// The outlook of `fix` from the second `now` on. `stays` is a scratch buffer.
    pub(super) fn outlook(&self, fix: &Fix, now: i64, stays: &mut Vec<Stay>) -> Outlook {
        let expires = Some(self.remaining(fix, now)).filter(|&remaining| remaining <= self.seconds);
        stays.clear();
        if let (Some(zones), Some(last)) =
            (&self.zones, expires.map_or(Some(self.seconds), |it| it.checked_sub(1)))
        {
            zones.overlapping(
                fix.sweep([now, now + i64::from(last) + self.ahead_max], self.space),
                |zone, region| {
                    for &(pivot, ahead) in self.pivots.get(&zone).into_iter().flatten() {
                        StaySearch { fix, region, space: self.space, pivot, start: now + ahead, last, stays }
                            .run(0, last);
                    }
                },
            );
        }
        stays.sort_unstable();
        Outlook { stays: stays[..].into(), expires }
    }
}

/// Finds the seconds in which a fix satisfies one pivot, by halving wherever that is not settled.
struct StaySearch<'a> {
    fix: &'a Fix,
    region: &'a Region,
    space: Space,
    pivot: u16,
    start: i64,
    last: u32,
    stays: &'a mut Vec<Stay>,
}

impl StaySearch<'_> {
    fn run(&mut self, first: u32, last: u32) {
        let sweep = self.fix.sweep([first, last].map(|second| self.start + i64::from(second)), self.space);
        if !self.region.overlaps(sweep) {
            return;
        }
        if first < last && sweep.south_west() != sweep.north_east() && !self.region.holds(sweep) {
            self.run(first, first.midpoint(last));
            return self.run(first.midpoint(last) + 1, last);
        }
        let until = (last < self.last).then(|| last + 1);
        match self.stays.last_mut() {
            Some(stay) if (stay.pivot, stay.until) == (self.pivot, Some(first)) => stay.until = until,
            _ => self.stays.push(Stay { pivot: self.pivot, from: first, until }),
        }
    }
}
