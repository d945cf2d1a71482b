//! What is retained through restarts, evictions and damage, against a scan of the same events.

use std::ops::Range;

use quadrat_common::summary::Outline;
use quadrat_common::time::Moment;
use quadrat_common::wire::{Draw, Drawn, Place, SampleRequest, Strata, Wanted};
use quadrat_summaries::Point;
use quadrat_summaries::readings::{EventId, Inference, Unseen};

use super::*;
use crate::tests::fixtures::with_a_value;

const ROOMY: u64 = 64 << 20;
const PLACE: [f64; 4] = [10.0, 20.0, 60.0, 70.0];

/// The longitude, latitude, time and reading of the event with this serial.
fn event(serial: u64) -> [f64; 4] {
    let [lon, lat] = [serial * 37 % 101, serial * 53 % 89].map(|degrees| degrees as f64);
    [lon, lat, (serial + serial % 5 * 1_000) as f64, lon + (serial % 7) as f64]
}

pub(super) fn keep(retention: &Retention, serials: Range<u64>) {
    for serial in serials.clone().step_by(1_000) {
        let events = || (serial..serials.end.min(serial + 1_000)).map(event);
        let batch = Batch {
            points: events().map(|[lon, lat, ..]| Point::from_lon_lat(lon, lat).unwrap()).collect(),
            times: events().map(|[.., time, _]| Moment::saturating(time as i64)).collect(),
            values: vec![events().map(|[.., reading]| reading).collect()],
            first: EventId { source: 0, serial },
            ..Batch::default()
        };
        retention.keep(&with_a_value(), &batch);
    }
}

pub(super) fn open(folder: &Path, bytes_max: u64, sealed: u64) -> Retention {
    Retention::open(folder, bytes_max, &[(with_a_value().name, sealed)].into(), 1).unwrap()
}

pub(super) fn question(serials: u64, times: Range<i64>, one_in: u32) -> Draw {
    let stream = with_a_value();
    let weighed = Some((Moment::saturating(times.start), Moment::saturating(times.end - 1)));
    let (value, place) = (stream.values().next().unwrap().id(), Place::Outline(Outline::Box(PLACE)));
    let wanted = Wanted::Sample(SampleRequest { value, weighed, times, place, one_in });
    Draw { retractions: None, stream: stream.name, lineage: 0, serials: 0..serials, wanted }
}

pub(super) fn sample(retention: &Retention, draw: &Draw) -> Strata {
    let Some(Drawn::Sample(strata)) = retention.draw(&with_a_value(), draw, || true) else {
        panic!("no sample")
    };
    *strata
}

/// The events in the time range, those in the place too, and the sum of their readings.
fn scan(held: &[Range<u64>], times: &Range<i64>) -> (u64, u64, f64) {
    let during = held.iter().cloned().flatten().map(event).filter(|it| times.contains(&(it[2] as i64)));
    let inside = during.clone().filter(|it| (10.0..=60.0).contains(&it[0]) && (20.0..=70.0).contains(&it[1]));
    (during.count() as u64, inside.clone().count() as u64, inside.map(|it| it[3]).sum())
}

/// Returns the serials that are held.
#[track_caller]
fn assert_exact(retention: &Retention, serials: u64) -> Vec<(u64, u64)> {
    let mut runs = Vec::new();
    for times in [0..1 << 40, 30_000..90_001] {
        let Strata { held, layers: [layer, _] } = sample(retention, &question(serials, times.clone(), 1));
        assert_eq!((layer.weight, layer.found, layer.evidence.seen().sum()), scan(&held, &times));
        assert_eq!(layer.threshold, 0);
        runs = held.into_iter().map(|run| (run.start, run.end)).collect();
    }
    runs
}

pub(super) fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = fs::read_dir(folder.join(FOLDER)).unwrap().map(|it| it.unwrap().path()).collect();
    files.sort();
    files
}

#[test]
fn what_was_not_sealed_is_forgotten_for_good_and_counts_once_when_it_is_read_again() {
    let folder = tempfile::tempdir().unwrap();
    keep(&open(folder.path(), ROOMY, 0), 0..140_000);
    for sealed in [135_000, 50_000] {
        assert_eq!(assert_exact(&open(folder.path(), ROOMY, sealed), u64::MAX), [(0, sealed)]);
    }
    keep(&open(folder.path(), ROOMY, 50_000), 50_000..120_000);
    let retention = open(folder.path(), ROOMY, 120_000);
    assert_eq!(assert_exact(&retention, u64::MAX), [(0, 120_000)]);
    assert_eq!(assert_exact(&retention, 60_500), [(0, 60_500)]);
}

#[test]
fn the_oldest_go_first_and_the_rest_fit() {
    let folder = tempfile::tempdir().unwrap();
    keep(&open(folder.path(), 1_000_000, 0), 0..100_000);
    for bytes_max in [1_000_000, 300_000] {
        let [(first, 100_000)] = assert_exact(&open(folder.path(), bytes_max, 100_000), u64::MAX)[..] else {
            panic!("the newest are not all there")
        };
        let bytes: u64 = files(folder.path()).iter().map(|file| file.metadata().unwrap().len()).sum();
        assert!(bytes <= bytes_max && (100_000 - first) * 36 > bytes_max / 2, "{bytes} bytes from {first}");
    }
    assert_eq!(assert_exact(&open(folder.path(), 0, 100_000), u64::MAX), []);
    assert!(files(folder.path()).is_empty());
}

#[test]
fn damage_costs_only_the_file_that_has_it() {
    let folder = tempfile::tempdir().unwrap();
    keep(&open(folder.path(), 16 * 36 * 10_000, 0), 0..45_000);
    let [first, _, third, _, buffer] = &files(folder.path())[..] else {
        panic!("four segments and a buffer")
    };
    fs::write(first, b"").unwrap();
    for file in [third, buffer] {
        let mut bytes = fs::read(file).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle - 20_000..middle].fill(0);
        fs::write(file, bytes).unwrap();
    }
    let retention = open(folder.path(), ROOMY, 45_000);
    keep(&retention, 45_000..46_000);
    let drawn = sample(&retention, &question(u64::MAX, 0..1 << 40, 1));
    assert_eq!(drawn.held, [10_000..20_000, 30_000..41_000, 45_000..46_000]);
    assert_eq!(drawn.layers[0].evidence.seen().sum(), scan(&drawn.held, &(0..1 << 40)).2);
}

#[test]
fn a_draw_looks_at_its_share_and_its_intervals_cover_the_truth() {
    const SEEDS: u64 = 200;
    // These take their samples from the leaves, from the level above, and from the root.
    let (densities, times, mut covered) = ([2, 17, 40], 1_000..9_000, [0; 3]);
    for seed in 0..SEEDS {
        let folder = tempfile::tempdir().unwrap();
        let retention = Retention::open(folder.path(), 16 * 36 * 8_000, &Serials::new(), seed).unwrap();
        keep(&retention, 0..8_001);
        let (during, inside, sum) = scan(std::slice::from_ref(&(0..8_001)), &times);
        for (one_in, covered) in densities.into_iter().zip(&mut covered) {
            let draw = question(u64::MAX, times.clone(), one_in);
            let [layer, _] = sample(&retention, &draw).layers;
            assert!(layer.weight == during && layer.found < 2 * inside / u64::from(one_in));
            let mut inference = Inference::default();
            inference.evidence[0] = layer.evidence;
            inference.unseen[0] = Unseen { weight: layer.threshold as f64, averages: [0.0, 106.0] };
            let average = inference.average([0.0, 106.0]).unwrap();
            assert!(average.upper - average.lower < 20.0, "{average:?}");
            *covered += u64::from(average.holds(sum / inside as f64)) + u64::from(inference.sum().holds(sum));
        }
        assert_eq!(retention.draw(&with_a_value(), &question(u64::MAX, times.clone(), 1), || false), None);
    }
    assert!(covered.iter().all(|&covered| covered * 100 >= 2 * SEEDS * 92), "{covered:?}");
    println!("{covered:?}");
}

#[test]
fn readings_of_another_lineage_do_not_count() {
    let folder = tempfile::tempdir().unwrap();
    let retention = open(folder.path(), ROOMY, 0);
    keep(&retention, 0..10);
    assert_eq!(sample(&retention, &Draw { lineage: 1, ..question(10, 0..1 << 40, 1) }), Strata::default());
}
