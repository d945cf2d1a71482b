//! Table 2: the size and error of a tree of uniform values.

use quadrat_summaries::streaming::Tree;

use crate::Outcome;
use crate::data::{BITS, UNIFORM};

/// The paper names the first. Its sizes are those of the second, at which one counter holds 0.001.
const EPSILONS: [f64; 2] = [0.001, 0.001 * BITS as f64];
const PARTS: usize = 16;

pub fn run() -> Outcome {
    println!("\nTable 2: mean error of rank, in 1e-4 of the values");
    EPSILONS.into_iter().try_for_each(measure)
}

fn measure(epsilon: f64) -> Outcome {
    println!("  values  nodes  upper bound  estimate    at epsilon {epsilon}");
    for length in [100_000, 1_000_000, 10_000_000] {
        let mut values: Vec<_> = UNIFORM.points(2).take(length).map(|[x, _]| x).collect();
        let mut tree = Tree::new(epsilon, BITS)?;
        values.iter().try_for_each(|&value| tree.insert([value], 1))?;
        values.sort_unstable();

        let (mut by_bound, mut by_estimate) = (0.0, 0.0);
        for part in 1..PARTS {
            let (found, rank) = (tree.quantile(part as f64 / PARTS as f64)?, length * part / PARTS);
            // A value that repeats has a run of ranks, and the nearest counts.
            let error = |answer: f64| {
                let first = values.partition_point(|&value| f64::from(value) < answer) + 1;
                let last = values.partition_point(|&value| f64::from(value) <= answer);
                first.saturating_sub(rank).max(rank.saturating_sub(last)) as f64 / length as f64
            };
            if !found.holds(values[rank - 1].into()) || error(found.upper).max(error(found.value)) > epsilon {
                return Err(format!("{found:?} is too far from {}", values[rank - 1]).into());
            }
            by_bound += error(found.upper);
            by_estimate += error(found.value);
        }
        let scale = 1e4 / (PARTS - 1) as f64;
        println!("{length:>8}{:>7}{:>13.2}{:>10.2}", tree.nodes(), by_bound * scale, by_estimate * scale);
    }
    Ok(())
}
