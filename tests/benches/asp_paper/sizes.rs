//! Table 1: the nodes of a tree, by data, `epsilon` and length of stream.

use std::time::{Duration, Instant};

use quadrat_summaries::streaming::Tree;

use crate::Outcome;
use crate::data::{BITS, NARROW_PEAKS, UNIFORM, WIDE_PEAKS};

const EPSILONS: [f64; 3] = [0.01, 0.001, 0.0001];
/// Points are drawn this many at a time, so that the times leave the drawing out.
const BATCH: usize = 1_000_000;

pub fn run(is_full: bool) -> Outcome {
    let longest = if is_full { 100 } else { 10 };
    println!("Table 1: nodes (and ns an insert) at epsilon {EPSILONS:?}");
    for (data, batches) in [(NARROW_PEAKS, longest), (UNIFORM, longest), (WIDE_PEAKS, 10)] {
        let mut trees = Vec::new();
        for epsilon in EPSILONS {
            trees.push((epsilon, Tree::new(epsilon, BITS)?, Duration::ZERO));
        }
        let mut points = data.points(1);
        for batches in 1..=batches {
            let batch: Vec<_> = points.by_ref().take(BATCH).collect();
            let mut row = format!("{:<13}{:>10}", data.name, batches * BATCH);
            for (epsilon, tree, time) in &mut trees {
                let start = Instant::now();
                batch.iter().try_for_each(|&point| tree.insert(point, 1))?;
                *time += start.elapsed();
                if tree.nodes() as f64 > 1.0 + 32.0 * f64::from(BITS) / *epsilon {
                    return Err(format!("{} nodes are too many for epsilon {epsilon}", tree.nodes()).into());
                }
                row += &format!("{:>9} ({:>3})", tree.nodes(), time.as_nanos() / u128::from(tree.weight()));
            }
            if [1, 10, 100].contains(&batches) {
                println!("{row}");
            }
        }
    }
    Ok(())
}
