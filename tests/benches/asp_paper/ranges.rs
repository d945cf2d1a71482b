//! Figure 4: range counts from a tree, and from a random sample with a point for each of its nodes.

use quadrat_summaries::streaming::Tree;
use rand::SeedableRng;
use rand::seq::IndexedRandom;

use crate::Outcome;
use crate::data::{BITS, NARROW_PEAKS, Rng, UNIFORM, WIDE_PEAKS, count_in, square};

const POINTS: usize = 1_000_000;
const EPSILON: f64 = 0.01;
const AREAS: [f64; 3] = [0.02, 0.1, 0.2];
const SQUARES: usize = 500;

pub fn run() -> Outcome {
    println!("\nFigure 4: mean errors and distance between the bounds, in % of the points");
    println!("data          nodes  area     tree   sample  ratio  bounds");
    for data in [UNIFORM, NARROW_PEAKS, WIDE_PEAKS] {
        let points: Vec<_> = data.points(1).take(POINTS).collect();
        let mut tree = Tree::new(EPSILON, BITS)?;
        points.iter().try_for_each(|&point| tree.insert(point, 1))?;
        let (mut rng, nodes) = (Rng::seed_from_u64(3), tree.nodes());
        for area in AREAS {
            let mut sums = [0.0; 3];
            for _ in 0..SQUARES {
                let rect = square(&mut rng, area);
                let (truth, count) = (count_in(&points, rect), tree.count_in(rect));
                if !count.holds(truth) {
                    return Err(format!("{count:?} does not hold {truth}").into());
                }
                // A sample for each square, so that no one lucky draw decides the row.
                let sample: Vec<_> = points.sample(&mut rng, nodes).copied().collect();
                let sampled = count_in(&sample, rect) * POINTS as f64 / nodes as f64;
                sums[0] += (count.value - truth).abs();
                sums[1] += (sampled - truth).abs();
                sums[2] += count.upper - count.lower;
            }
            let [by_tree, by_sample, width] = sums.map(|sum| 100.0 * sum / (SQUARES * POINTS) as f64);
            println!(
                "{:<13}{nodes:>6}{area:>6}{by_tree:>9.4}{by_sample:>9.4}{:>7.1}{width:>8.2}",
                data.name,
                by_sample / by_tree
            );
        }
    }
    Ok(())
}
