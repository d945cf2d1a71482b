//! What a spool remembers, and what it merges.

use std::sync::Arc;

use quadrat_common::delivery::{ChainLink, Mark};
use quadrat_common::summary::{Batch, SummaryBuilder};
use quadrat_common::time::Step;

use super::*;
use crate::tests::fixtures::{definition, events, heaviest, spool, weighted, welcome, with_a_value};

fn seal(spool: &Spool, definition: Definition, batch: &Batch) {
    let mut builder = SummaryBuilder::new(&definition, Some(Step::DAY));
    builder.insert(&definition, batch.run(0..batch.len()));
    let tally = Tally { accepted: batch.len() as u64, ..Tally::default() };
    let summaries = vec![(Arc::new(definition), builder.finish(), quadrat_common::time::Moment::MIN)];
    spool.seal(&Seal { summaries, tally, ..Seal::default() }, Occasion::Flush).unwrap();
}

/// The rows in each summary of the next shipment, which must take all.
fn shipped(spool: &Spool) -> Vec<u64> {
    let outgoing = spool.next(Mark::default(), spool.watermark().unwrap()).unwrap();
    assert_eq!((outgoing.more, outgoing.backlog), (false, 0));
    let Some(ChainLink::Shipment(shipment)) = outgoing.chain_link else { panic!("nothing is shipped") };
    quadrat_common::delivery::Payload::from_bytes(shipment.bytes())
        .unwrap()
        .summaries
        .iter()
        .map(|item| item.summary.events())
        .collect()
}

#[test]
fn a_welcome_outlasts_a_restart_and_replaces_only_what_changed() {
    let folder = tempfile::tempdir().unwrap();
    let stated = welcome(&spool(folder.path()), vec![definition()]);
    let (spool, name) = (spool(folder.path()), definition().name);
    assert_eq!(spool.stated().unwrap(), Some(stated));

    let first = Arc::clone(&spool.definitions()[&name]);
    welcome(&spool, Vec::new());
    welcome(&spool, vec![definition()]);
    assert!(Arc::ptr_eq(&first, &spool.definitions()[&name]));
    welcome(&spool, vec![weighted()]);
    assert_eq!(spool.digests(&[name, "other".parse().unwrap()]), [weighted().digest()]);
}

#[test]
fn summaries_merge_only_in_the_frame_of_the_definition() {
    let folder = tempfile::tempdir().unwrap();
    let spool = spool(folder.path());
    welcome(&spool, vec![definition()]);
    seal(&spool, weighted(), &heaviest(1));
    for _ in 0..10 {
        seal(&spool, definition(), &events(&[0, 1]));
        seal(&spool, definition(), &Batch { deletions: vec![0], ..events(&[0]) });
    }
    seal(&spool, weighted(), &heaviest(2));
    assert_eq!(shipped(&spool), [1, 30, 2]);
}

#[test]
fn a_sum_that_would_be_too_large_is_shipped_in_parts() {
    let folder = tempfile::tempdir().unwrap();
    let spool = spool(folder.path());
    welcome(&spool, vec![weighted()]);
    (0..5).for_each(|_| seal(&spool, weighted(), &heaviest(4_000)));
    let mut shipped = shipped(&spool);
    shipped.sort_unstable();
    assert_eq!(shipped, [4_000, 8_000, 8_000]);
}

#[test]
fn a_serial_counts_as_delivered_only_once_all_below_it_are() {
    let folder = tempfile::tempdir().unwrap();
    let (spool, name) = (spool(folder.path()), definition().name);
    welcome(&spool, vec![with_a_value()]);
    seal(&spool, with_a_value(), &events(&[0; 3]));
    let flushed = spool.watermark().unwrap();
    (0..5).for_each(|_| seal(&spool, with_a_value(), &events(&[86_400_000])));
    seal(&spool, with_a_value(), &events(&[0; 2]));

    // The last two go with the first three, but the five between them wait.
    let first = spool.next(Mark::default(), flushed).unwrap();
    assert_eq!((first.backlog, first.serials.unwrap()[&name], spool.serials().unwrap()[&name]), (5, 3, 10));
    let mark = first.chain_link.unwrap().mark();
    spool.on_mark(mark, &[]).unwrap().unwrap();
    assert_eq!(spool.next(mark, spool.watermark().unwrap()).unwrap().serials.unwrap()[&name], 10);
}

#[test]
fn a_peek_sees_a_running_or_a_stopped_node_and_creates_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let data_dir = folder.path().join("state? 100%");
    assert!(peek(&data_dir).unwrap().definitions.is_empty() && !data_dir.exists());
    let look = || {
        let files = || std::fs::read_dir(&data_dir).unwrap().count();
        let before = files();
        assert_eq!((peek(&data_dir).unwrap().definitions, files()), (vec![definition()], before));
    };
    let running = spool(&data_dir);
    welcome(&running, vec![definition()]);
    look();
    drop(running);
    look();
}
