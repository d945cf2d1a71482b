//! The error of counts in boxes, from 4 KB spent in three ways.

use std::path::Path;

use quadrat_summaries::{AspBuilder, AspTree, BBox, Budget, Point};
use quadrat_tests::data::Event;
use quadrat_tests::data::exact::{self, Edges};
use rand::prelude::*;

use crate::data::{self, Data};
use crate::tools::grid::Grid;
use crate::{ROUNDS, Result, table};

const EVENTS: usize = 500_000;
const BYTES: usize = 4_000;
/// In each round.
const BOXES: usize = 200;
/// Two coordinates at the resolution of the tree's grid.
const SAMPLED_EVENT_BYTES: usize = 6;

pub fn run(folder: Option<&Path>) -> Result<()> {
    table::begin("Range error at 4 KB", "Mean error, in % of all events");
    let mut all = Data::usual(EVENTS, folder)?;
    if let Some(folder) = folder {
        all.extend([Data::ships(folder)?, Data::quakes(folder)?]);
    }
    all.iter().try_for_each(measure)
}

fn measure(Data { name, events, .. }: &Data) -> Result<()> {
    let mut builder = AspBuilder::new(Budget::new(0.01, BYTES)?);
    for event in events {
        builder.insert(Point::from_lon_lat(event.lon, event.lat)?);
    }
    let bytes = builder.finish_encoded();
    assert!(bytes.len() <= BYTES);
    let (tree, grids, rng) = (AspTree::decode(&bytes)?, Grid::all_within(events, BYTES), &mut data::rng(1));

    let mut rounds = vec![Vec::new(); 2 + grids.len()];
    for _ in 0..ROUNDS {
        let mut errors = vec![0.0; rounds.len()];
        for _ in 0..BOXES {
            let edges = between_events(events, rng);
            let (truth, ours) =
                (exact::count_in(events, edges) as f64, tree.count_in(BBox::from_array(edges)?));
            assert!(ours.holds(truth), "{edges:?} holds {truth} events, but the tree says {ours:?}");
            let sample: Vec<_> = events.sample(rng, BYTES / SAMPLED_EVENT_BYTES).copied().collect();
            let sampled = (exact::count_in(&sample, edges) * events.len()) as f64 / sample.len() as f64;
            let estimates =
                [ours.value, sampled].into_iter().chain(grids.iter().map(|it| it.count_in(edges)));
            errors.iter_mut().zip(estimates).for_each(|(sum, estimate)| *sum += (estimate - truth).abs());
        }
        for (means, sum) in rounds.iter_mut().zip(errors) {
            means.push(100.0 * sum / (BOXES * events.len()) as f64);
        }
    }
    let best =
        rounds[2..].iter().min_by(|a, b| table::mean(a).total_cmp(&table::mean(b))).ok_or("no grid fits")?;
    table::compare_means(name, "A uniform sample", &rounds[0], &rounds[1], Some(10.0));
    table::compare_means("", "The best fixed grid", &rounds[0], best, Some(3.0));
    Ok(())
}

/// A box with two random events at opposite corners, so that boxes follow the data at any scale.
fn between_events(events: &[Event], rng: &mut impl Rng) -> Edges {
    let [a, b] = [(); 2].map(|()| events[rng.random_range(0..events.len())]);
    [a.lon.min(b.lon), a.lat.min(b.lat), a.lon.max(b.lon), a.lat.max(b.lat)]
}
