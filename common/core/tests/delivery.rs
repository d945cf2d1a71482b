//! The delivery rules, on a network that loses, repeats and reorders, with crashes on both sides.
#![allow(clippy::unwrap_used)]

mod fixtures;

use quadrat_common::delivery::{Cargo, Divergence, Mark, Outbox, Shipment};
use quadrat_common::envelope::Format;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn cargo(events: usize) -> Cargo {
    let definition = fixtures::definition();
    Cargo(vec![(definition.name.clone(), fixtures::summary(&definition, 0..events))])
}

fn load(outbox: &mut Outbox, cargo: Cargo, salt: [u8; 4]) -> bool {
    outbox.load_with(salt, || Ok::<_, ()>(cargo)).unwrap()
}

#[derive(Default)]
struct Coordinator {
    mark: Mark,
    events: u64,
}

impl Coordinator {
    fn receive(&mut self, shipment: &Shipment) -> Mark {
        if shipment.follows(self.mark) {
            self.events += shipment.cargo().unwrap().events();
            self.mark = shipment.mark();
        }
        self.mark
    }
}

#[test]
fn every_event_counts_once_whatever_the_network_does() {
    let cargoes: Vec<_> = (1..6).map(cargo).collect();
    for seed in 0..200 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (mut outbox, mut coordinator) = (Outbox::default(), Coordinator::default());
        let (mut disk, mut loaded) = (outbox.to_bytes(), 0);
        // Shipments linger in the network, and may arrive at any later time and more than once. An answer
        // belongs to the connection of its question, so it comes at once or never.
        let mut lingering: Vec<Shipment> = Vec::new();
        for _ in 0..300 {
            match rng.random_range(0..5) {
                0 => {
                    let cargo = &cargoes[rng.random_range(0..cargoes.len())];
                    if load(&mut outbox, cargo.clone(), rng.random()) {
                        (disk, loaded) = (outbox.to_bytes(), loaded + cargo.events());
                    }
                }
                1 => lingering.extend(outbox.in_flight().cloned()),
                2 if !lingering.is_empty() => {
                    let age = rng.random_range(0..lingering.len().min(4));
                    coordinator.receive(&lingering[lingering.len() - 1 - age]);
                }
                3 => {
                    let mark = outbox.in_flight().map(|shipment| coordinator.receive(shipment));
                    let outcome = outbox.on_mark(mark.unwrap_or(coordinator.mark));
                    assert!(outcome.is_ok() && outbox.in_flight().is_none(), "seed {seed}: {outcome:?}");
                    if rng.random() {
                        disk = outbox.to_bytes();
                    }
                }
                _ => outbox = Outbox::from_bytes(&disk).unwrap(),
            }
        }
        if let Some(shipment) = outbox.in_flight() {
            coordinator.receive(shipment);
        }
        assert!(
            loaded > 0 && coordinator.events == loaded,
            "seed {seed}: {} of {loaded}",
            coordinator.events
        );
    }
}

#[test]
fn a_copy_of_a_node_forks_even_with_the_same_cargo() {
    let (mut original, mut copy, mut coordinator) =
        (Outbox::default(), Outbox::default(), Coordinator::default());
    load(&mut original, cargo(3), [1; 4]);
    load(&mut copy, cargo(3), [2; 4]);
    coordinator.receive(original.in_flight().unwrap());
    let mark = coordinator.receive(copy.in_flight().unwrap());
    assert_eq!(copy.on_mark(mark), Err(Divergence::Forked { theirs: 1 }));
    assert!(copy.in_flight().is_some() && coordinator.events == 3);
}

#[test]
fn a_coordinator_that_lost_shipments_is_noticed() {
    let mut outbox = Outbox::default();
    load(&mut outbox, cargo(1), [0; 4]);
    outbox.on_mark(outbox.in_flight().unwrap().mark()).unwrap();
    assert_eq!(outbox.on_mark(Mark::default()), Err(Divergence::CoordinatorBehind { ours: 1, theirs: 0 }));
}
