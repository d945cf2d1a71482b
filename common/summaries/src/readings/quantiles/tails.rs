//! How extreme the readings can be that a sample has missed.

use super::{Cell, QuantileTree, cell};

/// Both ends of a [`QuantileTree`], ready for many questions.
#[derive(Debug, Clone)]
pub struct Tails([Tail; 2]);

/// Readings from the most extreme inwards.
#[derive(Debug, Clone)]
struct Tail(Vec<Step>);

#[derive(Debug, Clone, Copy)]
struct Step {
    value: f64,
    /// Of the readings before this one.
    weight: f64,
    sum: f64,
}

impl QuantileTree {
    /// The tails of the distribution, if the tree has any reading.
    pub fn tails(&self) -> Option<Tails> {
        let [least, greatest] = self.moments.range()?;
        let tail = |edge: fn(Cell) -> u64, order: fn(u64) -> u64| {
            let mut edges: Vec<_> = self.counts.iter().map(|&(cell, count)| (edge(cell), count)).collect();
            edges.sort_by_key(|&(key, _)| order(key));
            let (mut weight, mut sum) = (0.0, 0.0);
            let step = |(key, count)| {
                let step = Step { value: cell::value(key).clamp(least, greatest), weight, sum };
                (weight, sum) = (weight + count as f64, sum + count as f64 * step.value);
                step
            };
            Tail(edges.into_iter().map(step).collect())
        };
        Some(Tails([tail(|cell| cell.first, |key| key), tail(Cell::last, |key| !key)]))
    }
}

impl Tails {
    /// The lowest and the highest average that any readings of this much `weight` can have.
    pub fn averages(&self, weight: f64) -> [f64; 2] {
        let weight = weight.max(1.0);
        self.0.each_ref().map(|Tail(steps)| {
            let last = steps[steps.partition_point(|step| step.weight < weight) - 1];
            last.value + (last.sum - last.weight * last.value) / weight
        })
    }
}
