//! How many moving objects will be in a box: counted, from a random sample, and from a spatio-temporal histogram.
//!
//! These are the rivals in section 2 of Tao, Zhai, Papadias and Li, "Venn Sampling". Nothing here wraps.

use rand::Rng;
use rand::seq::IndexedRandom;

/// An object in straight flight.
#[derive(Debug, Clone, Copy)]
pub struct Mover {
    /// Where it is now.
    pub position: [f64; 2],
    /// How far it goes in a second.
    pub velocity: [f64; 2],
}

/// A box at a time to come.
#[derive(Debug, Clone, Copy)]
pub struct Query {
    /// The south-west corner.
    pub low: [f64; 2],
    /// The north-east corner.
    pub high: [f64; 2],
    /// Seconds from now.
    pub ahead: f64,
}

impl Query {
    /// Whether `mover` will be in the box.
    #[inline]
    pub fn finds(&self, mover: &Mover) -> bool {
        let [x, y] = [0, 1].map(|axis| mover.position[axis] + mover.velocity[axis] * self.ahead);
        (self.low[0] <= x) & (x <= self.high[0]) & (self.low[1] <= y) & (y <= self.high[1])
    }

    /// The exact answer.
    pub fn count(&self, movers: &[Mover]) -> u64 {
        movers.iter().filter(|mover| self.finds(mover)).count() as u64
    }
}

/// Objects drawn without replacement, each standing for an equal share of the rest.
pub struct RandomSample {
    movers: Vec<Mover>,
    weight: f64,
}

impl RandomSample {
    /// Draws `size` objects, or all if there are fewer.
    pub fn new(all: &[Mover], size: usize, rng: &mut impl Rng) -> Self {
        let movers: Vec<_> = all.sample(rng, size).copied().collect();
        Self { weight: all.len() as f64 / movers.len().max(1) as f64, movers }
    }

    /// An unbiased estimate.
    pub fn estimate(&self, query: &Query) -> f64 {
        query.count(&self.movers) as f64 * self.weight
    }
}

/// Counters on an even grid over position and velocity. Objects are taken to be spread evenly in each.
pub struct Histogram {
    /// Position and speed along one axis, then along the other.
    scales: [Scale; 4],
    counts: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Scale {
    start: f64,
    step: f64,
    cells: usize,
}

impl Scale {
    fn over(values: impl Iterator<Item = f64>, cells: usize) -> Self {
        let (start, end) =
            values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        Self { start, step: ((end - start) / cells as f64).max(1e-12), cells }
    }

    fn cell(&self, value: f64) -> usize {
        (((value - self.start) / self.step) as usize).min(self.cells - 1)
    }
}

impl Histogram {
    /// Speeds at which a bucket's share of a box is averaged.
    const SPEEDS: usize = 8;

    /// Takes at most `buckets` counters, with `speeds` ranges of speed along each axis, but at least one position.
    pub fn new(movers: &[Mover], buckets: usize, speeds: usize) -> Self {
        let values =
            |mover: &Mover| [mover.position[0], mover.velocity[0], mover.position[1], mover.velocity[1]];
        let places = (buckets / speeds.pow(2)).isqrt().max(1);
        let scales = [0, 1, 2, 3]
            .map(|i| Scale::over(movers.iter().map(|one| values(one)[i]), [places, speeds][i % 2]));
        let mut counts = vec![0; (places * speeds).pow(2)];
        for mover in movers {
            let cells = scales.iter().zip(values(mover));
            counts[cells.fold(0, |bucket, (scale, value)| bucket * scale.cells + scale.cell(value))] += 1;
        }
        Self { scales, counts }
    }

    /// The sum of each bucket's count times the share of it that will be in the box.
    pub fn estimate(&self, query: &Query) -> f64 {
        let [across, up] = [0, 1].map(|axis| self.shares(query, axis));
        let row = |counts: &[u32]| {
            counts.iter().zip(&up).map(|(&count, share)| f64::from(count) * share).sum::<f64>()
        };
        self.counts.chunks(up.len()).zip(across).map(|(counts, share)| share * row(counts)).sum()
    }

    fn shares(&self, query: &Query, axis: usize) -> Vec<f64> {
        let (place, speed) = (self.scales[2 * axis], self.scales[2 * axis + 1]);
        let share = |cell: usize| {
            let overlap = |i: usize| {
                let steps = (cell % speed.cells) as f64 + (i as f64 + 0.5) / Self::SPEEDS as f64;
                let moved = (speed.start + speed.step * steps) * query.ahead;
                let low = place.start + place.step * (cell / speed.cells) as f64 + moved;
                (query.high[axis].min(low + place.step) - query.low[axis].max(low)).max(0.0) / place.step
            };
            (0..Self::SPEEDS).map(overlap).sum::<f64>() / Self::SPEEDS as f64
        };
        (0..place.cells * speed.cells).map(share).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn both_are_close_on_an_even_crowd_that_drifts() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let mover = |_| Mover { position: rng.random(), velocity: [rng.random(), -rng.random::<f64>()] };
        let movers: Vec<_> = (0..50_000).map(mover).collect();
        let query = Query { low: [0.8, -0.3], high: [1.5, 0.4], ahead: 0.5 };
        let (sample, histogram) = (RandomSample::new(&movers, 10_000, rng), Histogram::new(&movers, 900, 3));
        for estimate in [sample.estimate(&query), histogram.estimate(&query)] {
            assert!((estimate / query.count(&movers) as f64 - 1.0).abs() < 0.05, "{estimate}");
        }
    }
}
