//! Clustered readings in place and time, and ranges that hold a chosen number of them.

use std::array::from_fn;
use std::f64::consts::TAU;

use quadrat_summaries::online::{Position, Range, RsTree};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

pub type Rng = Xoshiro256PlusPlus;
/// A log-normal reading for each of the `SPREADS`.
pub type Readings = [u16; 4];
pub type Point = (Position<3>, Readings);

/// Standard deviations, as shares of the mean. The last is that of the paper's altitudes.
const SPREADS: [f64; 4] = [0.1, 0.3, 1.0, 2.7];
const MEAN: f64 = 100.0;
/// Degrees, degrees and seconds.
const SIDES: [f64; 3] = [40.0, 20.0, 365.0 * 86_400.0];
const TOWNS: usize = 200;

/// Box and Muller's transform.
fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
}

/// Points around towns of very different sizes, which also set the level of their readings.
pub fn points(count: usize, seed: u64) -> Vec<Point> {
    let mut rng = Rng::seed_from_u64(0);
    let towns: [_; TOWNS] = from_fn(|_| {
        let centre = [0, 1].map(|axis| rng.random_range(0.0..SIDES[axis]));
        (centre, rng.random_range(0.05..0.5), normal(&mut rng))
    });
    let mut rng = Rng::seed_from_u64(seed);
    let sigmas = SPREADS.map(|spread| (spread * spread).ln_1p().sqrt());
    let point = |_| {
        let (centre, radius, level) = towns[(rng.random::<f64>().powi(2) * TOWNS as f64) as usize];
        let [lon, lat] = centre.map(|centre| centre + radius * normal(&mut rng));
        let position =
            Position::new([lon, lat, rng.random_range(0.0..SIDES[2])]).expect("finite coordinates");
        let score = 0.28 * level + 0.96 * normal(&mut rng);
        (position, sigmas.map(|sigma| (MEAN * (sigma * (score - sigma / 2.0)).exp()).round() as u16))
    };
    (0..count).map(point).collect()
}

/// Boxes of the data's own proportions, each around a random point and grown until it holds `size` points.
pub fn ranges(points: &[Point], tree: &RsTree<3, Readings>, size: usize, count: usize) -> Vec<Range<3>> {
    let around = |(centre, _): &Point| {
        let range = |reach: f64| {
            let [low, high] = [-reach, reach].map(|by| from_fn(|i| centre.coordinates()[i] + by * SIDES[i]));
            Range::new(low, high).expect("a reach that is not negative")
        };
        let (mut short, mut long) = (0.0, 2.0);
        for _ in 0..24 {
            let middle = f64::midpoint(short, long);
            *(if tree.count(range(middle)) < size { &mut short } else { &mut long }) = middle;
        }
        range(long)
    };
    points.sample(&mut Rng::seed_from_u64(size as u64), count).map(around).collect()
}
