//! What every store must do. Each test takes a new, empty store.

use std::time::Duration;

use quadrat_common::daemon::DataDir;
use quadrat_common::delivery::Mark;
use quadrat_common::envelope::Format;
use quadrat_common::link::{Identity, PublicKey};
use quadrat_common::summary::{Batch, Places, SummaryBuilder};
use quadrat_common::time::Step;
use quadrat_common::wire::{Fault, Report};
use quadrat_summaries::Point;

use super::*;

macro_rules! on_every_store {
    ($($test:ident),* $(,)?) => {
        mod on_sqlite {
            $(#[test]
            fn $test() {
                let folder = tempfile::tempdir().unwrap();
                let data_dir = super::DataDir::open(folder.path(), "coordinator").unwrap();
                super::$test(&super::SqliteStore::open(data_dir).unwrap());
            })*
        }
    };
}

on_every_store!(
    only_a_commit_lasts_and_a_snapshot_ignores_it,
    summaries_are_found_by_time_and_by_version,
    a_span_grows_around_the_summaries_that_it_cuts,
    dropping_a_stream_spares_the_others,
    freshness_counts_each_live_node_once,
    a_revoked_node_frees_its_name,
    tokens_are_found_by_hash_until_deleted,
);

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

fn second(seconds: i64) -> Moment {
    Moment::saturating(seconds * 1000)
}

fn seconds(start: i64, end: i64) -> Span {
    Span { start: start * 1000, end: end * 1000 }
}

fn change(store: &dyn Store, change: impl FnOnce(&mut dyn Transaction) -> Result<()>) {
    let mut transaction = store.transaction().unwrap();
    change(&mut *transaction).unwrap();
    transaction.commit().unwrap();
}

/// Declares `stream` with a step of `step` seconds, and appends a summary of one event for each of `times`.
fn append(store: &dyn Store, stream: &str, step: u32, times: &[i64]) {
    let (step, places) = (Step::try_from(step).ok(), Places::Points((0.01, 4_000).try_into().unwrap()));
    let definition = Definition::new(name(stream), step, places);
    change(store, |store| {
        store.put_definition(&definition)?;
        times.iter().try_for_each(|&time| {
            let points = vec![Point::from_lon_lat(10.0, 50.0).unwrap()];
            let mut builder = SummaryBuilder::new(&definition);
            builder.insert(Batch { points, times: vec![second(time)], ..Batch::default() }.rows(0..1));
            store.append(&definition.name, &builder.finish())
        })
    });
}

fn times(store: &dyn Snapshot, stream: &str, span: Span, version: u64) -> Vec<i64> {
    let mut times = Vec::new();
    let mut note = |summary: Summary| {
        times.push(summary.timing().unwrap().first.millis() / 1000);
        Ok(())
    };
    store.summaries(&name(stream), span, version, &mut note).unwrap();
    times.sort_unstable();
    times
}

fn node(key: u8, streams: &[&str], complete_until: Option<i64>) -> NodeRecord {
    NodeRecord {
        key: PublicKey([key; 32]),
        name: name(&format!("node{key}")),
        enrolled: second(1),
        revoked: None,
        mark: Mark { number: 2, hash: [3; 16] },
        events_delivered: 4,
        bytes_shipped: 5,
        last_contact: second(6),
        streams: streams.iter().copied().map(name).collect(),
        interval: Duration::from_secs(10),
        report: Report { complete_until: complete_until.map(second), ..Report::default() },
    }
}

fn token() -> TokenRecord {
    let (grant, expires) = (Grant::Enrol { uses_left: 2 }, Some(second(9)));
    TokenRecord { id: "id".into(), secret_hash: [7; 32], grant, created: second(1), expires }
}

fn only_a_commit_lasts_and_a_snapshot_ignores_it(store: &dyn Store) {
    let seeds = Seeds { identity: Identity::generate(), sketch_seed: u64::MAX };
    store.transaction().unwrap().put_seeds(&seeds).unwrap();
    let before = store.snapshot().unwrap();
    change(store, |store| {
        assert_eq!(store.seeds()?, None);
        store.put_seeds(&seeds)
    });
    assert_eq!(before.seeds().unwrap(), None);
    assert_eq!(store.snapshot().unwrap().seeds().unwrap(), Some(seeds));
}

fn summaries_are_found_by_time_and_by_version(store: &dyn Store) {
    append(store, "a", 60, &[130, -5, 70]);
    append(store, "b", 60, &[75]);
    let version = store.snapshot().unwrap().stream(&name("a")).unwrap().version;
    append(store, "a", 60, &[60, 0]);

    let store = store.snapshot().unwrap();
    assert_eq!(times(&*store, "a", seconds(60, 120), 0), [60, 70]);
    assert_eq!(times(&*store, "a", Span::ALWAYS, version), [0, 60]);
    let stream = store.stream(&name("a")).unwrap();
    assert_eq!((stream.events, stream.times), (5, Some((second(-5), second(130)))));
}

fn a_span_grows_around_the_summaries_that_it_cuts(store: &dyn Store) {
    append(store, "a", 3_600, &[100]);
    append(store, "a", 60, &[3_700]);
    let uncut = |span| store.snapshot().unwrap().uncut(&name("a"), span).unwrap();
    assert_eq!(uncut(seconds(120, 3_670)), seconds(0, 3_720));
    assert_eq!(uncut(seconds(3_600, 3_660)), seconds(3_600, 3_660));
}

fn dropping_a_stream_spares_the_others(store: &dyn Store) {
    append(store, "a", 60, &[1]);
    append(store, "b", 60, &[2]);
    change(store, |store| store.drop_stream(&name("b")));
    append(store, "b", 60, &[]);
    let store = store.snapshot().unwrap();
    assert_eq!(store.streams().unwrap().iter().map(|stream| stream.events).collect::<Vec<_>>(), [1, 0]);
    assert_eq!(["a", "b"].map(|stream| times(&*store, stream, Span::ALWAYS, 0)), [vec![1], vec![]]);
}

fn freshness_counts_each_live_node_once(store: &dyn Store) {
    let mut faulty = node(2, &["b"], Some(100));
    faulty.report.faults.push(Fault { stream: name("b"), message: String::new() });
    let revoked = NodeRecord { revoked: Some(second(1)), ..node(3, &["a"], Some(1)) };
    let nodes =
        [node(1, &["a", "b"], Some(990)), faulty, revoked, node(4, &["a"], None), node(4, &["c"], None)];
    change(store, |store| nodes.iter().try_for_each(|node| store.put_node(node)));

    let freshness = |streams: [&str; 2]| {
        let found =
            store.snapshot().unwrap().freshness(&streams.map(name).each_ref(), second(1_000)).unwrap();
        (found.nodes, found.behind, found.faulty, found.complete_until)
    };
    assert_eq!(freshness(["a", "a"]), (1, 0, 0, Some(second(990))));
    assert_eq!(freshness(["a", "b"]), (2, 1, 1, Some(second(100))));
    assert_eq!(freshness(["a", "c"]), (2, 1, 0, None));
    assert_eq!(freshness(["d", "e"]), (0, 0, 0, None));
}

fn a_revoked_node_frees_its_name(store: &dyn Store) {
    let old = NodeRecord { revoked: Some(second(5)), ..node(1, &[], None) };
    let new = NodeRecord { name: old.name.clone(), ..node(2, &[], None) };
    change(store, |store| store.put_node(&old).and(store.put_node(&new)));
    let store = store.snapshot().unwrap();
    assert_eq!(store.node_named(&old.name).unwrap().as_ref(), Some(&new));
    assert_eq!(store.node(old.key).unwrap().as_ref(), Some(&old));
    assert_eq!(store.nodes().unwrap(), [new, old]);
}

fn tokens_are_found_by_hash_until_deleted(store: &dyn Store) {
    change(store, |store| {
        store.put_token(&TokenRecord { grant: Grant::Read, ..token() }).and(store.put_token(&token()))
    });
    assert_eq!(store.snapshot().unwrap().token([7; 32]).unwrap(), Some(token()));
    change(store, |store| {
        assert_eq!(store.tokens()?, [token()]);
        assert_eq!([store.delete_token("id")?, store.delete_token("id")?], [true, false]);
        Ok(())
    });
    assert_eq!(store.snapshot().unwrap().token([7; 32]).unwrap(), None);
}

#[test]
fn records_in_format_1_keep_their_bytes() {
    let seeds = Seeds { identity: Identity::from_bytes(&[1; 33]).unwrap(), sketch_seed: 300 };
    assert_eq!(seeds.to_bytes(), [&[1; 33][..], &[0xac, 2]].concat());
    let times = [0xd0, 0x0f, 1, 0xd0, 0x8c, 1];
    assert_eq!(token().to_bytes(), [&b"\x01\x02id"[..], &[7; 32], &[0, 2], &times].concat());
    let counts = [4, 5, 0xe0, 0x5d, 1, 1, b'a', 10, 0, 0, 0, 0, 0, 0];
    let named = b"\x05node9\xd0\x0f\x00\x02";
    assert_eq!(node(9, &["a"], None).to_bytes(), [&[1][..], &[9; 32], named, &[3; 16], &counts].concat());
}
