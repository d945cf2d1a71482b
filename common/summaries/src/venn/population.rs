//! Made-up objects in and around the pivots.

use std::array::from_fn;

use super::question::Object;
use super::surroundings::{Surroundings, point_in, vertices};
use crate::rng::Rng;
use crate::{Point, Region, RegionIndex};

const OBJECTS: usize = 10_000;
const OBJECTS_A_PIVOT_MIN: usize = 4;
/// Past this many pairs of an object and a pivot near it, only pivots that have no object get one.
const PAIRS_MAX: usize = 4_000_000;
/// One object in so many may be faster than brisk, by a factor of up to as many.
const FAST: usize = 16;
/// Square roots of primes, less their whole parts: their multiples fill a cube more evenly than chance does.
const STRIDES: [f64; 5] = [0.414_213_562, 0.732_050_808, 0.236_067_977, 0.645_751_311, 0.316_624_790];

#[derive(Debug, Clone)]
pub(super) struct Population {
    pub objects: Vec<Object>,
    /// For each object, the pivot that it was made for, and the share of that pivot's count that it starts with.
    pub shares: Vec<(usize, f64)>,
    /// For each pivot, the objects that satisfy it.
    pub members: Vec<Vec<u32>>,
}

impl Population {
    pub fn new(all: &[Surroundings], speed_max: [f64; 2], seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        let starts: Vec<[f64; 5]> = all.iter().map(|_| from_fn(|_| rng.uniform())).collect();
        let times = by_time(all);
        let mut population =
            Self { objects: Vec::new(), shares: Vec::new(), members: vec![Vec::new(); all.len()] };
        let (mut own_members, mut pairs) = (vec![0u32; all.len()], 0);
        for round in 0..(OBJECTS / all.len().max(1)).max(OBJECTS_A_PIVOT_MIN) {
            for (home, around) in all.iter().enumerate() {
                if pairs > PAIRS_MAX && !population.members[home].is_empty() {
                    continue;
                }
                let [x, y, pace @ ..]: [f64; 5] =
                    from_fn(|i| (starts[home][i] + round as f64 * STRIDES[i]).fract());
                let place = if round == 0 { inside(around, &mut rng) } else { point_in(around.bbox, [x, y]) };
                let Some(place) = place else { continue };
                let haste = if rng.below(FAST) == 0 { FAST as f64 } else { 1.0 };
                let top = [0, 1].map(|axis| speed_max[axis].min(haste * around.brisk[axis]));
                let position = [place.lon.degrees(), place.lat.degrees()];
                let object = Object { ahead: around.pivot.ahead, position, velocity: velocity(top, pace) };

                let near = population.enrol(&object, all, &times);
                pairs += near;
                own_members[home] += u32::from(around.pivot.region.contains(place));
                population.objects.push(object);
                // Where surroundings overlap, each has put objects. They split the place between them.
                population.shares.push((home, 1.0 / near.max(1) as f64));
            }
        }
        for (home, share) in &mut population.shares {
            *share /= f64::from(own_members[*home].max(1));
        }
        population
    }

    /// Lists the next object in the pivots that it satisfies. Returns how many it is near.
    fn enrol(&mut self, object: &Object, all: &[Surroundings], times: &[Time]) -> usize {
        let mut near = 0;
        for Time { ahead, pivots, index } in times {
            let Some(point) = object.at(*ahead) else { continue };
            index.containing(point, |found| {
                near += 1;
                if all[pivots[found]].pivot.region.contains(point) {
                    self.members[pivots[found]].push(self.objects.len() as u32);
                }
            });
        }
        near
    }
}

/// The pivots that share a time, with an index of their surroundings.
struct Time {
    ahead: f64,
    pivots: Vec<usize>,
    index: RegionIndex,
}

fn by_time(all: &[Surroundings]) -> Vec<Time> {
    let ahead = |pivot: usize| all[pivot].pivot.ahead;
    let mut order: Vec<_> = (0..all.len()).collect();
    order.sort_by(|&a, &b| ahead(a).total_cmp(&ahead(b)));
    let time = |pivots: &[usize]| {
        let regions: Vec<Region> = pivots.iter().map(|&pivot| all[pivot].bbox.into()).collect();
        Time { ahead: ahead(pivots[0]), pivots: pivots.to_vec(), index: RegionIndex::new(&regions) }
    };
    order.chunk_by(|&a, &b| ahead(a) == ahead(b)).map(time).collect()
}

/// A point in the pivot itself, so that its count has an object to rest on.
fn inside(Surroundings { pivot, .. }: &Surroundings, rng: &mut Rng) -> Option<Point> {
    let tries = (0..32).filter_map(|_| point_in(pivot.region.bbox(), [rng.uniform(), rng.uniform()]));
    tries.chain(vertices(pivot)).find(|&point| pivot.region.contains(point))
}

/// From three uniform numbers. Along each axis, half of all objects keep below a fifth of `top`.
fn velocity(top: [f64; 2], [pace, east, north]: [f64; 3]) -> [f64; 2] {
    let heading = [east, north].map(|share| 2.0 * share - 1.0);
    [0, 1].map(|axis| top[axis] * pace * heading[axis])
}
