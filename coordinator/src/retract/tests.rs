use std::time::Duration;

use quadrat_common::daemon::DataDir;
use quadrat_common::delivery::{ImportId, Provenance, Runs, StreamSummary};
use quadrat_common::link::PublicKey;
use quadrat_common::stream::History;
use quadrat_common::summary::{Batch, Definition, Places, SummaryBuilder};
use quadrat_common::time::{Moment, Span, Step};
use quadrat_summaries::Point;

use super::{Arrivals, age_imports};
use crate::history::{Compactor, Now, cover};
use crate::store::{NodeRecord, SqliteStore, Stage, Standing, Store};

fn day(days: u64) -> Moment {
    Moment::saturating(0).plus(Duration::from_hours(24 * days))
}

#[test]
fn imports_join_the_rest_by_age_and_by_number_and_an_unfinished_replacement_lapses() {
    let folder = tempfile::tempdir().unwrap();
    let store = SqliteStore::open(DataDir::open(folder.path(), "coordinator").unwrap().into()).unwrap();
    let places = Places::Points((0.05, 64).try_into().unwrap());
    let definition = Definition::new("s".parse().unwrap(), Some(History::uniform(Step::HOUR)), places);
    let (stream, node) =
        (&definition.name, NodeRecord::new(PublicKey([1; 32]), definition.name.clone(), day(0)));
    let batch = Batch {
        points: vec![Point::from_lon_lat(1.0, 2.0).unwrap()],
        times: vec![day(0)],
        ..Batch::default()
    };
    let mut builder = SummaryBuilder::new(&definition, Some(Step::HOUR));
    builder.insert(&definition, batch.run(0..1));
    let summary = builder.finish();
    let deliver = |numbers: std::ops::Range<i64>, is_replacement: bool, now: Moment| {
        let (mut transaction, mut arrivals) = (store.transaction().unwrap(), Arrivals::new(now));
        transaction.put_definition(&definition).unwrap();
        for number in numbers {
            let import = Some(ImportId::from_number(2 * number + i64::from(is_replacement)));
            let provenance = Provenance { runs: Runs::default(), import, read: now };
            let item = StreamSummary { stream: stream.clone(), provenance, summary: summary.clone() };
            arrivals.append(&mut *transaction, &node, &item).unwrap();
        }
        arrivals.finish(&mut *transaction, &mut node.clone(), Vec::new()).unwrap();
        transaction.commit().unwrap();
    };
    // The imports that are apart, the settled entries, and the events in answers.
    let aged = |now: Moment| {
        let mut compactor = Compactor::new(&definition, None);
        for _ in 0..2 {
            let mut transaction = store.transaction().unwrap();
            age_imports(&mut *transaction, stream, now).and_then(|()| transaction.commit()).unwrap();
            while compactor.round(&store, Now { wall: now, ageing: now }).unwrap() {}
        }
        let store = store.snapshot().unwrap();
        assert_eq!(store.imports(stream, Standing::Joining).unwrap(), []);
        let settled = store.entries(stream, Stage::Settled, Span::ALWAYS, usize::MAX).unwrap().len();
        let events =
            cover(&*store, stream, Span::ALWAYS).unwrap().iter().map(|it| it.totals.events()).sum::<u64>();
        (store.imports(stream, Standing::Apart).unwrap().len(), settled, events)
    };

    deliver(0..3, false, day(1));
    deliver(3..4, true, day(2));
    assert_eq!(aged(day(3)), (4, 3, 3));
    deliver(4..1_003, false, day(4));
    assert_eq!(aged(day(5)), (1_000, 1_000, 1_002));
    deliver(0..1, false, day(6));
    assert_eq!(aged(day(33)), (999, 1_000, 1_003));
    assert_eq!(aged(day(35)), (0, 1, 1_003));
    let undone = store.snapshot().unwrap().retractions(stream, Moment::MIN).unwrap();
    assert_eq!(
        Vec::from_iter(undone.iter().map(|it| (it.import(), it.events))),
        [(Some(ImportId::from_number(7)), 1)]
    );
}
