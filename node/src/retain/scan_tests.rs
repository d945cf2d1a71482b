//! Scans of retained events, against a look at each of the same events.

use std::collections::BTreeMap;
use std::ops::Range;

use quadrat_common::summary::Outline;
use quadrat_common::time::Moment;
use quadrat_common::wire::{
    Bucket, CellNumber, Draw, Drawn, FIGURES_MAX, Gather, Place, Scan, ScanPlaces, Scanned, Wanted,
};
use quadrat_summaries::readings::EventId;
use quadrat_summaries::{Cell, Level, Point, Region};

use super::tests::{files, open};
use super::*;
use crate::tests::fixtures::{definition, with_a_value};

const ROOMY: u64 = 64 << 20;
const ALWAYS: Range<i64> = 0..1 << 40;
/// It crosses the antimeridian, as the events do.
const PLACE: [f64; 4] = [179.97, 10.02, -179.99, 10.07];

pub(super) fn plain() -> Definition {
    definition()
}

/// The place and time of the event with this serial, and whether it is a deletion.
fn event(serial: u64) -> (Point, i64, bool) {
    let [east, north] = [7_919, 104_729].map(|step| (serial * step % 100_003) as f64 / 1e6);
    let lon = if east <= 0.05 { 179.95 + east } else { east - 180.05 };
    (
        Point::from_lon_lat(lon, 10.0 + north).unwrap(),
        (serial + serial % 5 * 1_000) as i64,
        serial % 4_999 == 7,
    )
}

pub(super) fn keep(retention: &Retention, stream: &Definition, serials: Range<u64>, at_once: usize) {
    for serial in serials.clone().step_by(at_once) {
        let events = || (serial..serials.end).take(at_once).map(event);
        let batch = Batch {
            points: events().map(|(point, ..)| point).collect(),
            times: events().map(|(_, time, _)| Moment::saturating(time)).collect(),
            deletions: events().enumerate().filter(|(_, it)| it.2).map(|(row, _)| row).collect(),
            first: EventId { source: 0, serial },
            ..Batch::default()
        };
        retention.keep(stream, &batch);
    }
}

fn scan(
    retention: &Retention,
    stream: &Definition,
    serials: Range<u64>,
    times: Range<i64>,
    places: ScanPlaces,
) -> Scanned {
    let buckets = vec![Bucket { millis: times.end.abs_diff(times.start), row: Some(0) }];
    let wanted = Wanted::Scan(Scan {
        filter: Vec::new(),
        start: times.start,
        buckets,
        places,
        gather: Gather::Weight,
    });
    let draw =
        Draw { retractions: None, stream: stream.name.clone(), lineage: stream.lineage, serials, wanted };
    let Some(Drawn::Scan(scanned)) = retention.draw(stream, &draw, || true) else { panic!("no scan") };
    scanned
}

fn outlines() -> [Outline; 3] {
    let triangle = vec![[179.96, 10.01], [179.99, 10.03], [179.97, 10.09], [179.96, 10.01]];
    [Outline::Box(PLACE), Outline::Polygons(vec![vec![triangle]]), Outline::Box([-180.0, 0.0, 180.0, 20.0])]
}

pub(super) fn count(
    retention: &Retention,
    stream: &Definition,
    serials: Range<u64>,
    times: Range<i64>,
) -> Scanned {
    scan(retention, stream, serials, times, ScanPlaces::Areas(outlines().map(Place::Outline).into()))
}

/// Checks a scan of the `asked` serials, of which the node is to have those `held`.
#[track_caller]
fn assert_holds(retention: &Retention, stream: &Definition, asked: Range<u64>, held: Range<u64>) {
    for times in [ALWAYS, 10_000..30_001] {
        let scanned = count(retention, stream, asked.clone(), times.clone());
        let figures = scanned.figures().unwrap();
        for (layer, is_deleted) in [false, true].into_iter().enumerate() {
            let events = held.clone().map(event).filter(|it| times.contains(&it.1) && it.2 == is_deleted);
            assert_eq!(scanned.weights[0][layer], events.clone().count() as u64);
            for (outline, place) in outlines().into_iter().zip(0..) {
                let region = Region::try_from(outline).unwrap();
                let truth = events.clone().filter(|it| region.contains(it.0)).count() as u64;
                let found =
                    figures.iter().find(|(key, _)| (key.place, key.is_deleted) == (place, is_deleted));
                let found = found.map(|&(_, figure)| figure).unwrap_or_default();
                assert!((found.weight..=found.most()).contains(&truth), "{found:?} for {truth}");
                assert!(found.doubtful <= if stream.has_values() { 0 } else { 5 + truth / 100 }, "{found:?}");
            }
        }
    }
}

#[test]
fn what_was_not_sealed_is_cut_off_wherever_it_lies_in_a_page() {
    for (stream, at_once) in [(plain(), 9_000), (plain(), 70), (with_a_value(), 1_000)] {
        let (folder, bytes_max) =
            (tempfile::tempdir().unwrap(), if stream.has_values() { 4_000_000 } else { 1_600_000 });
        keep(&open(folder.path(), bytes_max, 0), &stream, 0..42_000, at_once);
        for sealed in [42_000, 41_000, 12_000] {
            assert_holds(&open(folder.path(), bytes_max, sealed), &stream, 0..u64::MAX, 0..sealed);
        }
        let retention = open(folder.path(), bytes_max, 12_000);
        keep(&retention, &stream, 12_000..33_333, at_once);
        assert_holds(&retention, &stream, 0..u64::MAX, 0..33_333);
        assert_holds(&retention, &stream, 11_111..33_001, 11_111..33_001);
    }
}

#[test]
fn points_that_come_one_by_one_take_few_bytes_and_the_oldest_go_first() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = || files(folder.path()).iter().map(|file| file.metadata().unwrap().len()).sum::<u64>();
    keep(&open(folder.path(), ROOMY, 0), &plain(), 0..10_240, 1);
    assert!(bytes() < 7 * 10_240, "{}", bytes());

    let retention = open(folder.path(), 100_000, 10_240);
    keep(&retention, &plain(), 10_240..50_000, 500);
    let [[events, deletions]] = count(&retention, &plain(), 0..u64::MAX, ALWAYS).weights[..] else {
        panic!()
    };
    assert!(bytes() <= 100_000 && events > 10_000, "{events} events in {} bytes", bytes());
    assert_holds(&retention, &plain(), 0..u64::MAX, 50_000 - events - deletions..50_000);
}

#[test]
fn a_stream_keeps_its_events_when_it_gets_values_but_not_when_it_starts_afresh_or_is_not_retained() {
    let folder = tempfile::tempdir().unwrap();
    let retention = open(folder.path(), ROOMY, 0);
    keep(&retention, &plain(), 0..5, 5);
    keep(&retention, &with_a_value(), 5..7, 5);
    let held = |stream: &Definition| count(&retention, stream, 0..9, ALWAYS).weights[0][0];
    assert_eq!([held(&with_a_value()), held(&Definition { lineage: 1, ..with_a_value() })], [7, 0]);

    retention.heed(&[(plain().name, Arc::new(Definition { retained: false, ..plain() }))].into());
    keep(&retention, &plain(), 7..9, 5);
    assert!(files(folder.path()).is_empty());
}

#[test]
fn too_many_cells_cost_each_no_more_than_is_said() {
    let folder = tempfile::tempdir().unwrap();
    let (retention, events) = (open(folder.path(), ROOMY, 0), FIGURES_MAX as u64 + 20_000);
    let point = |serial: u64| {
        let cell = if serial.is_multiple_of(100) { serial % 700 } else { serial };
        Point::from_grid([(cell % 1_000) as u32, (cell / 1_000) as u32]).unwrap()
    };
    retention.keep(&plain(), &Batch { points: (0..events).map(point).collect(), ..Batch::default() });
    let mut truths = BTreeMap::new();
    (0..events)
        .for_each(|serial| *truths.entry(Cell::around(point(serial), Level::FINEST)).or_insert(0) += 1);

    let places = ScanPlaces::Grid { level: 24, within: [-180.0, -90.0, 0.0, 0.0] };
    let scanned = scan(&retention, &plain(), 0..events, ALWAYS, places);
    let figures = scanned.figures().unwrap();
    assert_eq!(figures.iter().map(|(_, figure)| figure.weight).sum::<u64>() + scanned.omitted.all, events);
    for (key, figure) in &figures {
        let truth = truths.remove(&CellNumber { level: 24, number: key.place }.cell().unwrap()).unwrap();
        assert!((figure.weight..=figure.weight + scanned.omitted.each).contains(&truth));
    }
    assert!(scanned.omitted.each == 1 && truths.into_values().all(|truth| truth == 1));
}
