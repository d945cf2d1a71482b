//! The delivery rules, in a seeded simulation of nodes and their coordinator.
//!
//! The rules are the real ones of [`quadrat_common::delivery`]. Disks, connections and the order of commits are models of
//! the daemons'. Every event has an identity, so a loss cannot hide behind a repeat.
//!
//! `QUADRAT_SEEDS=0..10000` picks a range of seeds, and `QUADRAT_SEEDS=17` replays one, step by step.
#![allow(clippy::unwrap_used)]

mod cases;
mod coordinator;
mod events;
mod faults;
mod ledger;
mod node;
mod world;

use std::ops::Range;

use faults::{Bug, Cut};
use world::World;

const SEEDS: Range<u64> = 0..300;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("QUADRAT_SEEDS") else { return SEEDS };
    let number =
        |text: &str| text.parse::<u64>().expect("QUADRAT_SEEDS is a seed, or a range such as 0..10000");
    text.split_once("..")
        .map_or_else(|| number(&text)..number(&text) + 1, |(from, to)| number(from)..number(to))
}

#[test]
fn every_event_counts_once_or_is_reported() {
    let mut seen = std::collections::BTreeMap::<_, u64>::new();
    for seed in seeds() {
        let mut world = World::new(seed, None, None);
        world.is_traced = seeds().count() == 1;
        let story = world.run().unwrap_or_else(|fault| panic!("{fault}; replay with QUADRAT_SEEDS={seed}"));
        story.happenings.into_iter().for_each(|happening| *seen.entry(happening).or_default() += 1);
    }
    println!("of the seeds {:?}, so many had each: {seen:#?}", seeds());
    if seeds() == SEEDS {
        assert_eq!(seen.len(), world::HAPPENINGS, "the seeds no longer reach every case");
    }
}

#[test]
fn a_crash_before_or_after_any_one_write_costs_nothing() {
    for seed in 0..2 {
        for write in 0..World::new(seed, None, None).run().unwrap().writes {
            for cut in [Cut::Before(write), Cut::After(write)] {
                assert_eq!(World::new(seed, None, Some(cut)).run().err(), None, "seed {seed}, {cut:?}");
            }
        }
    }
}

#[test]
fn a_seed_replays_alike() {
    assert_eq!(World::new(7, None, None).run(), World::new(7, None, None).run());
}

#[test]
fn planted_bugs_are_caught() {
    for bug in Bug::ALL {
        assert!((0..10_000).any(|seed| World::new(seed, Some(bug), None).run().is_err()), "{bug:?} passes");
    }
}
