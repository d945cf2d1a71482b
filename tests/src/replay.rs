//! Nodes and a coordinator that follow moving objects on a simulated clock, beside one that is sent every report.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use quadrat_common::stream::{History, ObjectId, Pivot, Shape, Tracks};
use quadrat_common::summary::{Batch, Definition, Motion, Places, ZoneRecipe};
use quadrat_common::time::Moment;
use quadrat_common::tracks::{Census, Predictor, Sighting, Standing, Tracker, Watch, challenge};
use quadrat_summaries::{Budget, Point, Region};

const METRES_PER_DEGREE: f64 = 6_371_008.8 * std::f64::consts::PI / 180.0;

/// One report of an object.
#[derive(Debug, Clone)]
pub struct Report {
    /// When the object was there.
    pub time: Moment,
    /// Where the object was.
    pub point: Point,
    /// The object's id, and how it moves.
    pub motion: Motion,
}

/// A stream of tracks in which each of `zones` is counted at each of the seconds `ahead`.
pub fn definition(zones: Vec<Region>, ahead: &[u32], expire: Duration) -> Definition {
    let places = Places::new(Shape::Points, Budget::new(0.01, 4_000).expect("1% is an epsilon"));
    let zones = ZoneRecipe::new(0, zones.len() as u32, (0..).zip(zones));
    let pivots =
        zones.serials().iter().flat_map(|&zone| ahead.iter().map(move |&ahead| Pivot { zone, ahead }));
    let plain = Definition::new("ships".parse().expect("a name"), Some(History::default()), places);
    Definition { tracks: Some(Tracks { expire, pivots: pivots.collect() }), ..plain }.with([zones])
}

/// The product's own rules, with maps in place of QUIC and the store.
pub struct Replay {
    definition: Definition,
    tracks: Tracks,
    interval: Duration,
    predictor: Predictor,
    trackers: Vec<Tracker>,
    watches: HashMap<u64, Watch>,
    sightings: BTreeMap<ObjectId, BTreeMap<u64, Sighting>>,
    /// Each object's newest report, with its velocity in degrees a second.
    truth: HashMap<ObjectId, (Report, [f64; 2])>,
    /// What the updates and their answers have taken.
    pub bytes: usize,
    /// What the reports would have: ids and seconds as varints, and 12 bytes for the position, speed and course.
    pub bytes_forwarded: usize,
}

impl Replay {
    /// So many `nodes`, which each deliver every `interval`.
    pub fn new(definition: Definition, nodes: usize, interval: Duration) -> Self {
        let (watches, sightings, truth, bytes, bytes_forwarded) = Default::default();
        Self {
            predictor: Predictor::new(&definition, interval).expect("the stream is of tracks"),
            tracks: definition.tracks.clone().expect("the stream is of tracks"),
            trackers: (0..nodes).map(|_| Tracker::default()).collect(),
            definition,
            interval,
            watches,
            sightings,
            truth,
            bytes,
            bytes_forwarded,
        }
    }

    /// A report reaches one node, at `now`.
    pub fn hear(&mut self, node: usize, report: &Report, now: Moment) {
        let Report { time, point, motion } = report.clone();
        let id = ObjectId::new(motion.id.as_deref().expect("a report has an id"));
        let batch =
            Batch { points: vec![point], times: vec![time], motions: vec![motion], ..Batch::default() };
        self.trackers[node].report(&self.definition, &batch, now);
        self.bytes_forwarded += size(&(id, time.second().cast_unsigned())) + 12;

        let last = self.truth.get(&id);
        if now.since(time) < self.tracks.expire && last.is_none_or(|(last, _)| last.time <= time) {
            let last = last.filter(|(last, _)| now.since(last.time) < self.tracks.expire);
            self.truth.insert(id, (report.clone(), velocity(report, last)));
        }
    }

    /// Every node delivers, and then again for as long as one has news.
    pub fn deliver(&mut self, now: Moment) {
        let mut is_due = vec![true; self.trackers.len()];
        while let Some(node) = is_due.iter().position(|&is_due| is_due) {
            is_due[node] = self.exchange(node, now);
            // In the product, a node hears of a challenge with its next delivery.
            let challenged = self
                .sightings
                .values()
                .flat_map(BTreeMap::values)
                .filter(|it| matches!(it.standing, Standing::Challenged(_)));
            challenged.for_each(|sighting| is_due[sighting.node as usize] = true);
        }
    }

    /// What the coordinator says of each pivot. Panics unless it is sure.
    pub fn counts(&self, now: Moment) -> Vec<u64> {
        let sightings =
            self.sightings.iter().flat_map(|(&id, all)| all.values().map(move |it| (id, it.clone())));
        let census = Census::new(&sightings.collect::<Vec<_>>(), &self.watches, now.second());
        assert!(census.classes.keys().all(|class| class.rivals == Some(Vec::new())), "{census:?}");
        census.counts(self.tracks.pivots.len())
    }

    /// The count of each pivot, worked out from all reports.
    pub fn true_counts(&self, now: Moment) -> Vec<u64> {
        let count = |&Pivot { zone, ahead }: &Pivot| {
            let region =
                self.definition.zones().and_then(|it| it.region(zone)).expect("the zone is declared");
            let is_there = |(report, [east, north]): &&(Report, [f64; 2])| {
                let seconds =
                    (now.millis() + 1_000 * i64::from(ahead) - report.time.millis()) as f64 / 1_000.0;
                let (lon, lat) = (
                    report.point.lon.degrees() + east * seconds,
                    report.point.lat.degrees() + north * seconds,
                );
                let point = Point::from_lon_lat(lon - 360.0 * (lon / 360.0).round(), lat.clamp(-90.0, 90.0));
                now.since(report.time) < self.tracks.expire && point.is_ok_and(|point| region.contains(point))
            };
            self.truth.values().filter(is_there).count() as u64
        };
        self.tracks.pivots.iter().map(count).collect()
    }

    /// Returns whether the node has more to say.
    fn exchange(&mut self, node: usize, now: Moment) -> bool {
        let (tracker, node) = (&mut self.trackers[node], node as u64);
        let update = tracker.update(&self.predictor, now);
        self.bytes += size(&[(0u16, &update)]);
        self.watches.insert(node, Watch::new(&update, self.interval));
        for (id, change) in update.changes {
            let all = self.sightings.entry(id).or_default();
            all.insert(node, Sighting::new(node, update.second, change));
            let challenged = challenge(&all.values().cloned().collect::<Vec<_>>(), update.second);
            all.extend(challenged.into_iter().map(|sighting| (sighting.node, sighting)));
        }
        let mut has_more = update.is_partial;
        for (&id, sighting) in
            self.sightings.iter_mut().filter_map(|(id, all)| Some((id, all.get_mut(&node)?)))
        {
            if let Standing::Challenged(time) = sighting.standing {
                sighting.standing = Standing::Overruled;
                self.bytes += size(&(0u16, id, time));
                has_more |= tracker.overrule(id, time);
            }
        }
        has_more
    }
}

/// As the manual states it.
fn velocity(Report { time, point, motion }: &Report, last: Option<&(Report, [f64; 2])>) -> [f64; 2] {
    let narrowing = point.lat.degrees().to_radians().cos();
    match (motion.speed.zip(motion.course), last) {
        (Some((speed, course)), _) => [course.to_radians().sin() / narrowing, course.to_radians().cos()]
            .map(|it| it * speed / METRES_PER_DEGREE),
        (None, Some((last, velocity))) if motion.speed != Some(0.0) && last.time == *time => *velocity,
        (None, Some((last, _))) if motion.speed != Some(0.0) => {
            let across = (point.lon.degrees() - last.point.lon.degrees() + 540.0) % 360.0 - 180.0;
            let [east, north] = [across, point.lat.degrees() - last.point.lat.degrees()]
                .map(|it| it / time.since(last.time).as_secs_f64());
            if (east * narrowing).hypot(north) * METRES_PER_DEGREE > 1_000.0 {
                [0.0; 2]
            } else {
                [east, north]
            }
        }
        _ => [0.0; 2],
    }
}

fn size(value: &impl serde::Serialize) -> usize {
    quadrat_common::envelope::to_postcard(value).len()
}
