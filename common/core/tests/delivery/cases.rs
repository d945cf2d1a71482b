//! Single cases of the rules, spelled out.

use quadrat_common::delivery::{
    ChainLink, Forked, Mark, Origin, Outbox, Recovery, Remedy, Run, Runs, Shipment,
};

use crate::events::{Sealed, payload};

fn load(outbox: &mut Outbox, salt: u8, events: usize) -> Shipment {
    outbox.load([salt; 4], &payload((0..events).map(|event| Sealed { event, runs: Runs::default() })))
}

#[test]
fn a_shipment_that_is_refused_for_now_is_retried_and_none_overtakes_it() {
    let (mut outbox, start) = (Outbox::default(), Mark::default());
    let (first, second) = (load(&mut outbox, 0, 1), load(&mut outbox, 0, 2));
    assert!(!ChainLink::Shipment(second).follows(start));
    outbox.on_mark(start, None).unwrap();
    assert_eq!(outbox.owed(start, Some(first.clone())), Some(ChainLink::Shipment(first)));
}

#[test]
fn a_copy_of_a_node_forks_even_with_the_same_payload() {
    let (mut original, mut copy) = (Outbox::default(), Outbox::default());
    let (stored, other) = (load(&mut original, 1, 3).mark(), load(&mut copy, 2, 3));
    assert!(!ChainLink::Shipment(other).follows(stored));
    assert_eq!((copy.on_mark(stored, None), copy.acknowledged()), (Err(Forked), Mark::default()));
}

#[test]
fn a_restored_coordinator_gets_what_is_kept_and_word_of_the_rest() {
    let (mut outbox, start) = (Outbox::default(), Mark::default());
    let (first, second) = (load(&mut outbox, 0, 3), load(&mut outbox, 0, 2));
    outbox.on_mark(second.mark(), None).unwrap();
    outbox.on_mark(start, None).unwrap();
    let gap = outbox.owed(start, Some(second.clone())).unwrap();
    assert_eq!((gap.follows(start), gap.events(), gap.mark()), (true, 3, first.mark()));
    assert_eq!(outbox.owed(gap.mark(), Some(second.clone())), Some(ChainLink::Shipment(second)));
}

#[test]
fn a_run_is_dropped_only_if_all_of_it_is_safe_elsewhere() {
    let delivered = Runs([(Run::new([1; 4], false), 0)].into());
    let origin = |remedy, is_forked, unsettled| {
        Recovery { remedy, is_forked, delivered: &delivered, witnesses: &[], unsettled, inherited: 0 }
            .origin(&delivered)
    };
    assert_eq!([origin(Remedy::Restored, true, 0), origin(Remedy::Copied, true, 1)], [Origin::Spare; 2]);
    assert_eq!([origin(Remedy::Restored, true, 1), origin(Remedy::Copied, false, 0)], [Origin::Doubtful; 2]);
}
