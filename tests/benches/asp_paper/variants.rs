//! What the window and the nested tree cost. The paper analyses both, and measures neither.

use std::time::Instant;

use quadrat_summaries::Estimate;
use quadrat_summaries::streaming::{NestedTree, Rect, Tree, UpdateError, WindowTree};
use rand::SeedableRng;

use crate::Outcome;
use crate::data::{BITS, Rng, UNIFORM, count_in, square};

const POINTS: usize = 3_000_000;
const WINDOW: usize = 1_000_000;
const EPSILON: f64 = 0.1;
const SLACK: f64 = 0.1;

pub fn run() -> Outcome {
    println!("\nVariants: the widest bounds, in % of the points counted");
    let points: Vec<_> = UNIFORM.points(1).take(POINTS).collect();

    let mut plain = Tree::new(EPSILON, BITS)?;
    let nanos = time(&points, |point| plain.insert(point, 1))?;
    let width = widest(&points, |rect| plain.count_in(rect))?;
    println!("plain   {} nodes, {nanos} ns an insert, bounds {width:.2}", plain.nodes());

    let mut window = WindowTree::new(EPSILON, BITS, WINDOW as u64, SLACK)?;
    let nanos = time(&points, |point| window.insert(point, 1))?;
    let width = widest(&points[POINTS - WINDOW..], |rect| window.count_in(rect))?;
    let (nodes, buckets) = (window.nodes(), window.buckets());
    println!("window  {nodes} nodes, {buckets} buckets, {nanos} ns an insert, bounds {width:.2}");

    let mut nested = NestedTree::new(EPSILON, BITS)?;
    let nanos = time(&points, |point| nested.insert(point, 1))?;
    let width = widest(&points, |rect| nested.count_in(rect))?;
    println!("nested  {} nodes, {nanos} ns an insert, bounds {width:.2}", nested.nodes());
    if width > 100.0 * EPSILON { Err("the nested tree's bounds exceed epsilon".into()) } else { Ok(()) }
}

fn time(
    points: &[[u32; 2]],
    insert: impl FnMut([u32; 2]) -> Result<(), UpdateError>,
) -> Result<u128, UpdateError> {
    let start = Instant::now();
    points.iter().copied().try_for_each(insert)?;
    Ok(start.elapsed().as_nanos() / points.len() as u128)
}

fn widest(points: &[[u32; 2]], estimate: impl Fn(Rect<2>) -> Estimate) -> Result<f64, String> {
    let mut rng = Rng::seed_from_u64(4);
    (0..200).map(|_| square(&mut rng, 0.2)).try_fold(0.0, |widest: f64, rect| {
        let (count, truth) = (estimate(rect), count_in(points, rect));
        if !count.holds(truth) {
            return Err(format!("{count:?} does not hold {truth}"));
        }
        Ok(widest.max(100.0 * (count.upper - count.lower) / points.len() as f64))
    })
}
