//! Range counts from ASP trees, beside a uniform sample of as many bytes.
//!
//! Takes a CSV or JSON Lines file with times as its argument, or else makes a town of its own. Fails if a
//! bound does not hold.

use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use quadrat_node::InputFlags;
use quadrat_summaries::{AspBuilder, AspTree, BBox, Budget, Point};
use quadrat_tests::data::Town;
use rand::prelude::*;
use rand::rngs::ChaCha8Rng;

const SIZES: [usize; 3] = [1_000, 4_000, 16_000];
/// Into how many trees the events are dealt, each of the whole size, before those are added up.
const PARTS: [usize; 2] = [1, 16];
const BOXES: usize = 500;
/// Two coordinates at the resolution of the tree's grid.
const SAMPLED_EVENT_BYTES: usize = 6;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let points = points(std::env::args().skip(1).find(|argument| !argument.starts_with("--")))?;
    let boxes = (0..BOXES).map(|_| box_between_events(&points, &mut rng)).collect::<Result<Vec<_>>>()?;
    let truths: Vec<_> = boxes.iter().map(|&bbox| count(&points, bbox)).collect();
    let mean_percent = |sum: f64| 100.0 * sum / (BOXES * points.len()) as f64;

    println!("{} events, {BOXES} boxes. Means, in % of the events.", points.len());
    println!("  size  trees    bytes    error  bounds  sample's error  ns/event");
    for (size, parts) in SIZES.into_iter().flat_map(|size| PARTS.map(|parts| (size, parts))) {
        let started = Instant::now();
        let shipped = summarise(&points, Budget::new(0.01, size)?, parts);
        let nanos = started.elapsed().as_nanos() / points.len() as u128;
        let bytes = shipped.iter().map(Vec::len).sum::<usize>();
        let mut tree = AspTree::new();
        for encoded in shipped {
            tree.merge(&AspTree::decode(&encoded)?)?;
        }
        let sample: Vec<_> = points.sample(&mut rng, bytes / SAMPLED_EVENT_BYTES).copied().collect();

        let (mut error, mut width, mut sample_error) = (0.0, 0.0, 0.0);
        for (&bbox, &truth) in boxes.iter().zip(&truths) {
            let estimate = tree.count_in(bbox);
            if !estimate.holds(truth) {
                return Err(format!("{bbox} holds {truth} events, but the tree says {estimate:?}").into());
            }
            error += (estimate.value - truth).abs();
            width += estimate.upper - estimate.lower;
            sample_error += (count(&sample, bbox) * points.len() as f64 / sample.len() as f64 - truth).abs();
        }
        let [error, width, sample_error] = [error, width, sample_error].map(mean_percent);
        println!("{size:>6} {parts:>6} {bytes:>8} {error:>8.3} {width:>7.2} {sample_error:>15.3} {nanos:>9}");
    }
    Ok(())
}

fn points(file: Option<String>) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    let Some(file) = file else {
        for event in Town::new(1).events(500_000) {
            points.push(Point::from_lon_lat(event.lon, event.lat)?);
        }
        return Ok(points);
    };
    quadrat_node::scan(Path::new(&file), &InputFlags::default(), |batch| {
        points.extend(&batch.points);
        ControlFlow::Continue(())
    })?;
    Ok(points)
}

/// A box with two random events at opposite corners, so that boxes follow the data at any scale.
fn box_between_events(points: &[Point], rng: &mut impl Rng) -> Result<BBox> {
    let [a, b] = points.sample_array(rng).ok_or("the file has fewer than two events")?;
    let ((west, east), (south, north)) =
        (ordered(a.lon.degrees(), b.lon.degrees()), ordered(a.lat.degrees(), b.lat.degrees()));
    Ok(BBox::from_array([west, south, east, north])?)
}

fn ordered(a: f64, b: f64) -> (f64, f64) {
    (a.min(b), a.max(b))
}

fn count(points: &[Point], bbox: BBox) -> f64 {
    points.iter().filter(|&&point| bbox.contains(point)).count() as f64
}

fn summarise(points: &[Point], budget: Budget, parts: usize) -> Vec<Vec<u8>> {
    let tree = |part: &[Point]| {
        let mut builder = AspBuilder::new(budget);
        builder.extend(part.iter().copied());
        builder.finish_encoded()
    };
    points.chunks(points.len().div_ceil(parts)).map(tree).collect()
}
