//! From a longitude and a latitude into a summary, on one thread.

use std::path::Path;

use datasketches::frequencies::FrequentItemsSketch;
use h3o::{LatLng, Resolution};
use quadrat_summaries::{AspBuilder, AspTree, BBox, Budget, Point};
use quadrat_tests::data::exact;
use rustc_hash::FxHashMap;

use crate::data::Data;
use crate::{ROUNDS, Result, clock, table};

const EVENTS: usize = 1_000_000;
/// The sketch then keeps up to 3,072 cells, which is about as many as the tree.
const SKETCH_SLOTS: usize = 4_096;
/// Of the answers that are checked.
const CHECKS: usize = 10;

pub fn run(folder: Option<&Path>) -> Result<()> {
    table::begin("One insert", "CPU nanoseconds an event");
    for data in Data::usual(EVENTS, folder)? {
        let places: Vec<_> = data.events.iter().map(|event| [event.lon, event.lat]).collect();
        let mut seconds = [const { Vec::new() }; 3];
        for _ in 0..ROUNDS {
            for (seconds, insert) in seconds.iter_mut().zip([tree, hexagons, frequent_items]) {
                seconds.push(insert(&data, &places)?);
            }
        }
        let [tree, hexagons, sketch] =
            seconds.map(|all| Vec::from_iter(all.iter().map(|seconds| seconds * 1e9 / places.len() as f64)));
        table::compare(data.name, "h3o and a hash map", &tree, &hexagons, Some(20.0));
        table::compare("", "DataSketches' frequent items", &tree, &sketch, Some(1.0));
    }
    Ok(())
}

/// The time includes compressing and encoding, since a builder puts work off until then.
fn tree(data: &Data, places: &[[f64; 2]]) -> Result<f64> {
    let (started, mut builder) = (clock::now(), AspBuilder::new(Budget::new(0.01, 4_000)?));
    for &[lon, lat] in places {
        builder.insert(Point::from_lon_lat(lon, lat)?);
    }
    let (bytes, time) = (builder.finish_encoded(), clock::now() - started);
    let tree = AspTree::decode(&bytes)?;
    for &[lon, lat] in &places[..CHECKS] {
        let edges = [lon, lat, lon + data.cell, lat + data.cell];
        assert!(tree.count_in(BBox::from_array(edges)?).holds(exact::count_in(&data.events, edges) as f64));
    }
    Ok(time.as_secs_f64())
}

fn hexagons(data: &Data, places: &[[f64; 2]]) -> Result<f64> {
    let square_kilometres = (111.0 * data.cell).powi(2);
    let resolution = Resolution::range(Resolution::Zero, Resolution::Fifteen)
        .take_while(|resolution| resolution.area_km2() >= square_kilometres)
        .last()
        .unwrap_or(Resolution::Zero);
    let (started, mut counts) = (clock::now(), FxHashMap::<_, usize>::default());
    for &[lon, lat] in places {
        *counts.entry(LatLng::new(lat, lon)?.to_cell(resolution)).or_default() += 1;
    }
    let time = clock::now() - started;
    assert_eq!(counts.values().sum::<usize>(), places.len());
    Ok(time.as_secs_f64())
}

fn frequent_items(data: &Data, places: &[[f64; 2]]) -> Result<f64> {
    let per_degree = 1.0 / data.cell;
    let cell = |&[lon, lat]: &[f64; 2]| {
        u64::from(((lon + 180.0) * per_degree) as u32) << 32 | u64::from(((lat + 90.0) * per_degree) as u32)
    };
    let (started, mut sketch) = (clock::now(), FrequentItemsSketch::new(SKETCH_SLOTS)?);
    places.iter().for_each(|place| sketch.update(cell(place)));
    let time = clock::now() - started;
    for checked in places[..CHECKS].iter().map(cell) {
        let truth = places.iter().filter(|place| cell(place) == checked).count() as u64;
        assert!((sketch.lower_bound(&checked)..=sketch.upper_bound(&checked)).contains(&truth));
    }
    Ok(time.as_secs_f64())
}
