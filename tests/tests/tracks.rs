//! Query-driven updates against every report, second by second on a simulated clock.
#![allow(clippy::unwrap_used)]

use std::time::Duration;

use quadrat_common::summary::{Batch, Motion};
use quadrat_common::time::Moment;
use quadrat_common::tracks::{OBJECTS_MAX, Predictor, Tracker};
use quadrat_summaries::{BBox, Point, Region};
use quadrat_tests::replay::{Replay, Report, definition};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const START: i64 = 1_700_000_000;
const EXPIRE: Duration = Duration::from_secs(45);
const INTERVAL: Duration = Duration::from_secs(10);

fn at(second: i64) -> Moment {
    Moment::saturating((START + second) * 1_000)
}

/// Across the antimeridian, nested, equal, of no area, and with a notch.
fn zones() -> Vec<Region> {
    let boxes = [
        "179.99,-0.01,-179.99,0.01",
        "179.995,-0.002,179.997,0.002",
        "179.995,-0.002,179.997,0.002",
        "180,0,180,0",
    ];
    let notched =
        vec![[179.98, -0.02], [180.0, -0.02], [179.99, 0.0], [180.0, 0.02], [179.98, 0.02], [179.98, -0.02]];
    let boxes = boxes.into_iter().map(|text| text.parse::<BBox>().unwrap().into());
    boxes.chain([Region::from_polygons(vec![vec![notched]]).unwrap()]).collect()
}

#[test]
fn pivot_counts_are_exact_in_every_second_whichever_nodes_hear_what() {
    let mut entered = 0;
    for seed in 0..30 {
        let (mut rng, nodes) = (ChaCha8Rng::seed_from_u64(seed), 1 + seed as usize % 3);
        let mut replay = Replay::new(definition(zones(), &[0, 60], EXPIRE), nodes, INTERVAL);
        for round in 1..30 {
            for id in (0..25).filter(|id| (round + id) % 12 > 5 || id % 2 == 0) {
                // Some come late, and so out of order. No two are of the same moment.
                let time =
                    Moment::saturating(at(10 * round).millis() - 100 * rng.random_range(0..200) - round);
                let [lon, lat] = [(); 2].map(|()| rng.random_range(-0.02..0.02));
                let point = Point::from_lon_lat(lon - 180f64.copysign(lon), lat).unwrap();
                // A node that misses a fix would derive another velocity, so only a lone one goes without.
                let speed = (nodes > 1 || rng.random()).then(|| rng.random_range(0.0..60.0));
                let motion = Motion {
                    id: Some(id.to_string().into()),
                    speed,
                    course: Some(rng.random_range(0.0..360.0)),
                };
                for node in (0..nodes).filter(|_| rng.random_bool(0.5)) {
                    replay.hear(node, &Report { time, point, motion: motion.clone() }, at(10 * round));
                }
            }
            replay.deliver(at(10 * round));
            for second in 10 * round..10 * round + 15 {
                let counts = replay.counts(at(second));
                assert_eq!(counts, replay.true_counts(at(second)), "seed {seed}, second {second}");
                entered += counts.iter().sum::<u64>();
            }
        }
    }
    assert!(entered > 50_000, "{entered}");
}

fn reports(ids: std::ops::Range<usize>, second: i64) -> Batch {
    let motion = |id: usize| Motion { id: Some(id.to_string().into()), speed: Some(1.0), course: Some(0.0) };
    let points = vec![Point::from_lon_lat(10.0, 10.0).unwrap(); ids.len()];
    Batch {
        points,
        times: vec![at(second); ids.len()],
        motions: ids.map(motion).collect(),
        ..Batch::default()
    }
}

#[test]
fn a_report_that_changes_no_signature_is_not_sent() {
    let (stream, mut tracker) = (definition(zones(), &[0], EXPIRE), Tracker::default());
    let predictor = Predictor::new(&stream, INTERVAL).unwrap();
    let changes = [0, 10, 20].map(|second| {
        tracker.report(&stream, &reports(0..5, second), at(second));
        tracker.update(&predictor, at(second)).changes.len()
    });
    assert_eq!(changes, [5, 0, 0]);
}

#[test]
fn objects_beyond_the_limit_are_turned_away_and_that_is_said() {
    let (stream, mut tracker) = (definition(zones(), &[0], EXPIRE), Tracker::default());
    let predictor = Predictor::new(&stream, INTERVAL).unwrap();
    tracker.report(&stream, &reports(0..OBJECTS_MAX + 1, 0), at(0));
    let updates =
        std::iter::repeat_with(|| tracker.update(&predictor, at(0))).take_while(|it| !it.changes.is_empty());
    let updates: Vec<_> = updates.collect();
    assert_eq!(updates.iter().map(|update| update.changes.len()).sum::<usize>(), OBJECTS_MAX);
    assert!(updates[0].is_partial && updates[0].is_crowded && !tracker.update(&predictor, at(46)).is_crowded);
}
