//! What is left after purges, against a node that never had the purged events.

use std::ops::Range;

use quadrat_common::stream::{Dimensions, WeightUnit, label_hash};
use quadrat_common::summary::Outline;
use quadrat_common::time::Moment;
use quadrat_common::wire::{Bucket, Draw, Drawn, Gather, Place, Purge, Scan, ScanPlaces, Scanned, Wanted};
use quadrat_summaries::Point;
use quadrat_summaries::readings::EventId;
use rand::prelude::*;

use super::tests::{files, open, question, sample};
use super::*;
use crate::tests::fixtures::{definition, with_a_value};

const EVENTS: u64 = 30_000;
const ALWAYS: Range<i64> = i64::MIN..i64::MAX;
const KINDS: [&str; 3] = ["bus", "tram", "ferry"];

fn kind() -> Name {
    "kind".parse().unwrap()
}

/// Each with room for all events, in several files.
fn streams() -> [(Definition, u64); 3] {
    let labelled = |stream| Definition {
        dimensions: Dimensions { names: vec![kind()], ..Dimensions::default() },
        ..stream
    };
    let weighted = Definition { weight_unit: Some(WeightUnit::THOUSANDTH), ..definition() };
    [(labelled(definition()), 400_000), (labelled(weighted), 400_000), (labelled(with_a_value()), 5_000_000)]
}

fn time(serial: u64) -> i64 {
    (serial + serial % 5 * 1_000) as i64
}

fn reading(serial: u64) -> f64 {
    1e6 + serial as f64
}

/// Keeps the events of these serials, under new ones from `first`.
fn keep(retention: &Retention, stream: &Definition, mut first: u64, events: &[u64]) {
    for events in events.chunks(700) {
        let each = || events.iter().copied();
        let place = |it: u64| Point::from_lon_lat((it * 37 % 101) as f64, (it * 53 % 89) as f64).unwrap();
        let weight = |it: u64| Some(stream.weight_unit?.weigh((it % 4) as f64).unwrap());
        let batch = Batch {
            points: each().map(place).collect(),
            times: each().map(|it| Moment::saturating(time(it))).collect(),
            values: stream.values().map(|_| each().map(reading).collect()).collect(),
            weights: each().filter_map(weight).collect(),
            labels: vec![each().map(|it| Some(KINDS[it as usize % 3].into())).collect()],
            deletions: (0..events.len()).filter(|&row| events[row] % 97 == 0).collect(),
            first: EventId { source: 0, serial: first },
            ..Batch::default()
        };
        retention.keep(stream, &batch);
        first += events.len() as u64;
    }
}

fn filled(folder: &Path, (stream, bytes_max): &(Definition, u64)) -> Retention {
    let retention = open(folder, *bytes_max, 0);
    keep(&retention, stream, 0, &Vec::from_iter(0..EVENTS));
    retention
}

fn any_purge(rng: &mut ChaCha8Rng) -> Purge {
    let mut range = || {
        let start = rng.random_range(0..EVENTS);
        start..start + rng.random_range(1..12_000)
    };
    let (serials, times) = (range(), range());
    let (times, kinds) =
        (times.start as i64..times.end as i64, vec![label_hash(KINDS[serials.end as usize % 3])]);
    match rng.random_range(0..3) {
        0 => Purge { serials, times: ALWAYS, filter: Vec::new() },
        1 => Purge { serials: 0..EVENTS, times, filter: Vec::new() },
        _ => Purge { serials, times: ALWAYS, filter: vec![(kind(), kinds)] },
    }
}

fn is_purged(purges: &[Purge], serial: u64) -> bool {
    let label = label_hash(KINDS[serial as usize % 3]);
    purges.iter().any(|Purge { serials, times, filter }| {
        serials.contains(&serial)
            && times.contains(&time(serial))
            && filter.iter().all(|(_, hashes)| hashes.contains(&label))
    })
}

fn scans(retention: &Retention, stream: &Definition, serials: Range<u64>) -> Vec<Scanned> {
    let readings =
        stream.values().map(|it| Gather::Readings { value: it.id(), windows: Vec::new(), bins: 1 });
    let areas =
        [[10.5, 20.5, 60.5, 70.5], [-180.0, -90.0, 180.0, 90.0]].map(Outline::Box).map(Place::Outline);
    let mut scans = Vec::new();
    for gather in readings.chain([Gather::Weight]) {
        let trams = vec![(kind(), vec![label_hash("tram")])];
        for (filter, millis) in [(Vec::new(), 1 << 30), (Vec::new(), 9_000), (trams, 9_000)] {
            let buckets = (0..3).map(|row| Bucket { millis, row: Some(row) }).collect();
            let places = ScanPlaces::Areas(areas.to_vec());
            let wanted = Wanted::Scan(Scan { filter, start: 0, buckets, places, gather: gather.clone() });
            let draw = Draw {
                retractions: None,
                stream: stream.name.clone(),
                lineage: 0,
                serials: serials.clone(),
                wanted,
            };
            let Some(Drawn::Scan(scanned)) = retention.draw(stream, &draw, || true) else {
                panic!("no scan")
            };
            scans.push(scanned);
        }
    }
    scans
}

/// Checks the `asked` serials against a node that had only those which are not purged.
#[track_caller]
fn assert_purged(retention: &Retention, stream: &Definition, purges: &[Purge], asked: Range<u64>) {
    let (folder, left) = (tempfile::tempdir().unwrap(), asked.clone().filter(|&it| !is_purged(purges, it)));
    let innocent = open(folder.path(), 64 << 20, 0);
    keep(&innocent, stream, 0, &Vec::from_iter(left));
    let exact = |scanned: Scanned| {
        let figures = scanned.figures().unwrap().into_iter();
        let exact = figures.map(|(key, it)| (key, it.weight, it.doubtful, it.readings.sum()));
        (Vec::from_iter(exact), scanned.weights)
    };
    let [found, truth] = [scans(retention, stream, asked.clone()), scans(&innocent, stream, 0..EVENTS)]
        .map(|scans| Vec::from_iter(scans.into_iter().map(exact)));
    assert_eq!(found, truth, "{purges:?}");
    for times in [0..1 << 40, 5_000..20_001].into_iter().filter(|_| stream.has_values()) {
        let draw = question(EVENTS, times, 1);
        let [found, truth] =
            [sample(retention, &Draw { serials: asked.clone(), ..draw.clone() }), sample(&innocent, &draw)]
                .map(|strata| strata.layers.map(|it| (it.weight, it.found, it.evidence.seen().sum())));
        assert_eq!(found, truth, "{purges:?}");
    }
}

fn contents(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    files(folder).into_iter().map(|file| (file.clone(), fs::read(file).unwrap())).collect()
}

#[test]
fn answers_are_as_if_the_purged_events_had_never_come_and_a_second_purge_writes_nothing() {
    for (seed, setup @ (stream, bytes_max)) in (0..9).zip(streams().iter().cycle()) {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(seed));
        let (retention, purges) = (filled(folder.path(), setup), [(); 4].map(|()| any_purge(&mut rng)));
        assert!(files(folder.path()).len() > 2);
        purges.chunks(2).for_each(|purges| retention.purge(&stream.name, purges));
        assert_purged(&retention, stream, &purges, 0..EVENTS);
        assert_purged(
            &retention,
            stream,
            &purges,
            rng.random_range(0..9_000)..rng.random_range(9_000..EVENTS),
        );

        let before = contents(folder.path());
        retention.purge(&stream.name, &purges);
        assert!(contents(folder.path()) == before, "seed {seed}");

        let sealed = rng.random_range(20..42) * 700;
        let retention = open(folder.path(), *bytes_max, sealed);
        assert_purged(&retention, stream, &purges, 0..sealed);
        keep(&retention, stream, sealed, &Vec::from_iter(sealed..EVENTS));
        retention.purge(&stream.name, &purges);
        assert_purged(&retention, stream, &purges, 0..EVENTS);
    }
}

#[test]
fn a_file_with_as_many_rows_left_as_are_asked_for_is_not_taken_whole() {
    let ([_, _, setup], folder) = (streams(), tempfile::tempdir().unwrap());
    let retention = open(folder.path(), setup.1, 0);
    keep(&retention, &setup.0, 0, &Vec::from_iter(0..1_000));
    let purges = [Purge { serials: 0..100, times: ALWAYS, filter: Vec::new() }];
    retention.purge(&setup.0.name, &purges);
    assert_purged(&retention, &setup.0, &purges, 0..900);
}

#[test]
fn no_byte_of_a_purged_reading_is_left_even_where_it_was_never_sealed() {
    let ([_, _, setup], folder) = (streams(), tempfile::tempdir().unwrap());
    drop(filled(folder.path(), &setup));
    fs::write(folder.path().join(FOLDER).join("0-1.draft"), reading(3_500).to_le_bytes()).unwrap();
    let retention = open(folder.path(), setup.1, 2_800);
    keep(&retention, &setup.0, 2_800, &Vec::from_iter(2_800..EVENTS));
    let holds = |serial: u64| {
        let reading = reading(serial).to_le_bytes();
        contents(folder.path()).iter().any(|(_, bytes)| memchr::memmem::find(bytes, &reading).is_some())
    };
    retention
        .purge(&setup.0.name, &[Purge { serials: 3_000..EVENTS - 1, times: ALWAYS, filter: Vec::new() }]);
    assert_eq!([2_999, 3_000, 3_500, EVENTS - 2, EVENTS - 1].map(holds), [true, false, false, false, true]);
}

#[test]
fn tombstones_leave_no_trace_in_the_bounds_and_an_empty_file_goes() {
    let ([setup, ..], folder) = (streams(), tempfile::tempdir().unwrap());
    let retention = filled(folder.path(), &setup);
    let purge =
        |times| retention.purge(&setup.0.name, &[Purge { serials: 0..EVENTS, times, filter: Vec::new() }]);
    [0..7_000, 20_000..i64::MAX].into_iter().for_each(purge);
    let times = Vec::from_iter(retention.files().segments.iter().flat_map(|it| it.root.times()));
    assert_eq!((times.iter().min(), times.iter().max()), (Some(&7_000), Some(&19_999)));
    purge(ALWAYS);
    assert!(files(folder.path()).is_empty());
}

#[test]
fn a_purge_that_matches_nothing_touches_nothing() {
    for setup in streams() {
        let folder = tempfile::tempdir().unwrap();
        let (retention, all) =
            (filled(folder.path(), &setup), Purge { serials: 0..EVENTS, times: ALWAYS, filter: Vec::new() });
        let before = contents(folder.path());
        retention.purge(&kind(), std::slice::from_ref(&all));
        let misses = [
            Purge { serials: EVENTS..u64::MAX, ..all.clone() },
            Purge { times: -9..0, ..all.clone() },
            Purge { filter: vec![(kind(), vec![label_hash("cart")])], ..all.clone() },
            Purge { filter: vec![("colour".parse().unwrap(), vec![label_hash("bus")])], ..all },
        ];
        retention.purge(&setup.0.name, &misses);
        assert!(contents(folder.path()) == before);
    }
}

#[test]
fn a_file_that_cannot_be_written_again_is_deleted() {
    let ([setup, ..], folder) = (streams(), tempfile::tempdir().unwrap());
    let retention = filled(folder.path(), &setup);
    let oldest = retention.files().segments[0].path.clone();
    fs::create_dir(oldest.with_extension("draft")).unwrap();
    retention.purge(&setup.0.name, &[Purge { serials: 0..1, times: ALWAYS, filter: Vec::new() }]);
    let first = retention.files().segments[0].serials.start;
    assert!(!oldest.exists() && first > 1);
    assert_purged(&retention, &setup.0, &[], first..EVENTS);
}

#[test]
fn a_file_is_not_replaced_under_a_draw() {
    let ([_, _, setup], folder) = (streams(), tempfile::tempdir().unwrap());
    let retention = filled(folder.path(), &setup);
    let (draw, purge) =
        (question(EVENTS, 0..1 << 40, 1), [Purge { serials: 5..50, times: ALWAYS, filter: Vec::new() }]);
    let (before, oldest) = (sample(&retention, &draw), retention.files().segments[0].clone());
    std::thread::scope(|scope| {
        let purging = std::sync::OnceLock::new();
        let during = retention.draw(&setup.0, &draw, || {
            let purging = purging.get_or_init(|| scope.spawn(|| retention.purge(&setup.0.name, &purge)));
            // A lock with a waiting writer admits no more readers.
            while !purging.is_finished() && retention.drawing.try_read().is_ok() {
                std::thread::yield_now();
            }
            true
        });
        assert_eq!(during, Some(Drawn::Sample(Box::new(before))));
    });
    assert!(retention.files().segments[0].bytes < oldest.bytes);
}

#[test]
fn a_stream_that_starts_afresh_loses_its_files_but_one_with_a_slip_in_its_settings_does_not() {
    let heed = |retention: &Retention, stream: Definition| {
        retention.heed(&[(stream.name.clone(), stream.into())].into())
    };
    for setup @ (stream, bytes_max) in &streams() {
        // Without its values, a stream does not say under which lineage its readings are.
        for (afresh, is_restarted) in [(stream.clone(), true), (definition(), false)] {
            let folder = tempfile::tempdir().unwrap();
            let mut retention = filled(folder.path(), setup);
            for slip in [definition(), with_a_value(), stream.clone()] {
                heed(&retention, slip);
            }
            assert_purged(&retention, stream, &[], 0..EVENTS);
            if is_restarted {
                retention = open(folder.path(), *bytes_max, EVENTS);
            }
            heed(&retention, Definition { lineage: 1, ..afresh });
            keep(&retention, stream, EVENTS, &[1]);
            assert!(files(folder.path()).is_empty());
        }
    }
}
