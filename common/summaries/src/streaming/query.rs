//! Reading a tree: ranges, hot spots and quantiles.

use std::cmp::Ordering;
use std::ops::Range;

use super::cube::{Cube, Overlap};
use super::domain::Domain;
use super::partition::{Partition, ROOT};
use super::tally::{Counter, Tally};
use super::{QueryError, Rect};
use crate::Estimate;

/// A cube of the grid, and the weight in it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hotspot<const D: usize> {
    /// The cube that holds the weight.
    pub cube: Rect<D>,
    /// The weight in the cube, with certain bounds.
    pub count: Estimate,
}

/// A tree at one moment.
pub(super) struct View<'a, const D: usize, C> {
    pub partition: &'a Partition<D, C>,
    pub domain: &'a Domain<D>,
    /// The weight that counts, exactly.
    pub weight: u64,
    /// The weight at the start of the stream that has left the window.
    pub expired: u64,
}

impl<const D: usize, C: Counter> View<'_, D, C> {
    pub fn count_in(&self, rect: Rect<D>) -> Estimate {
        self.estimate(self.partition.tally_in(ROOT, &self.domain.sides(rect), self.expired))
    }

    pub fn rank(&self, point: [u32; D]) -> Estimate {
        self.count_in(Rect::new([0; D], point).expect("no coordinate is below 0"))
    }

    /// `epsilon` is the share of the weight that a cube may hold with no node inside it.
    pub fn hotspots(&self, level: u32, share: f64, epsilon: f64) -> Result<Vec<Hotspot<D>>, QueryError> {
        let bits = self.domain.bits;
        let height = bits.checked_sub(level).ok_or(QueryError::Level { level, bits })?;
        if share.partial_cmp(&epsilon) != Some(Ordering::Greater) {
            return Err(QueryError::Share { share, epsilon });
        }
        let at_least = self.weight_of(share);
        let mut spots = Vec::new();
        let mut report = |cube: Cube<D>, nodes: Range<usize>, above: u64| {
            let inside: Tally = nodes.map(|at| self.partition.tally_below(at, self.expired)).sum();
            if inside.upper + above >= at_least {
                // Weight left in larger cubes mostly belongs where the tree then grew, so guess the middle.
                let count = self.estimate(inside + Tally::exact(above).part(0.5));
                spots.push(Hotspot { cube: cube.rect(), count });
            }
        };
        let mut visits = vec![(ROOT, 0)];
        while let Some((at, above)) = visits.pop() {
            let node = self.partition.node(at);
            if node.total + above < at_least {
                continue;
            }
            if node.cube.height == height {
                report(node.cube, at..at + 1, above);
                continue;
            }
            let above = above + node.counter.since(self.expired).upper;
            match node.children().next().map(|first| self.partition.node(first).cube) {
                // The level was unrefined away here, so one of its cubes holds all the children.
                Some(child) if child.height < height => {
                    report(child.ancestor(height), node.children(), above)
                }
                _ => visits.extend(node.children().map(|child| (child, above))),
            }
        }
        spots.sort_by(|a, b| b.count.value.total_cmp(&a.count.value).then(a.cube.low().cmp(&b.cube.low())));
        Ok(spots)
    }

    /// The least whole weight above zero that makes up `share`.
    fn weight_of(&self, share: f64) -> u64 {
        // 0.07 * 100 is a hair above 7, and must not be rounded up to 8.
        ((share * self.weight as f64 * (1.0 - 2.0 * f64::EPSILON)).ceil() as u64).max(1)
    }

    fn estimate(&self, tally: Tally) -> Estimate {
        Estimate::certain(tally.expected, tally.lower, tally.upper.min(self.weight))
    }
}

impl<C: Counter> View<'_, 1, C> {
    pub fn quantile(&self, share: f64) -> Result<Estimate, QueryError> {
        if !(0.0..=1.0).contains(&share) {
            return Err(QueryError::Quantile(share));
        }
        if self.weight == 0 {
            return Err(QueryError::Empty);
        }
        let target = if share == 1.0 { self.weight } else { self.weight_of(share) };
        let first_reaching = |reading: fn(Estimate) -> f64| {
            let (mut low, mut high) = (0, self.domain.max[0]);
            while low < high {
                let middle = low.midpoint(high);
                if reading(self.rank([middle])) >= target as f64 { high = middle } else { low = middle + 1 }
            }
            low
        };
        let (lower, upper) = (first_reaching(|rank| rank.upper), first_reaching(|rank| rank.lower));
        Ok(Estimate::certain(first_reaching(|rank| rank.value).into(), lower.into(), upper.into()))
    }
}

impl<const D: usize, C: Counter> Partition<D, C> {
    /// The weight at or below a node that lies within `sides`.
    pub fn tally_in(&self, at: usize, sides: &[(u32, u32); D], expired: u64) -> Tally {
        let node = self.node(at);
        match node.cube.overlap(sides) {
            Overlap::None => Tally::default(),
            Overlap::Whole => self.tally_below(at, expired),
            Overlap::Share(share) => {
                let below: Tally = node.children().map(|child| self.tally_in(child, sides, expired)).sum();
                node.counter.since(expired).part(share) + below
            }
        }
    }

    fn tally_below(&self, at: usize, expired: u64) -> Tally {
        let node = self.node(at);
        if expired == 0 {
            return Tally::exact(node.total);
        }
        node.counter.since(expired) + node.children().map(|child| self.tally_below(child, expired)).sum()
    }
}
