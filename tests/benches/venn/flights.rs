//! Aircraft that fly between clustered airports.

use std::array::from_fn;
use std::f64::consts::TAU;

use quadrat_tests::baselines::moving_objects::Mover;
use rand::RngExt;

pub type Rng = rand::rngs::Xoshiro256PlusPlus;

/// Degrees. The paper's space has 10,000 units a side: one of its figures gives a side of 0.05 as 500.
pub const SIDE: f64 = 10.0;
/// The seconds in one of the paper's timestamps.
pub const TICK: f64 = 60.0;
/// 20 units a timestamp.
pub const SPEED_MAX: f64 = 20.0 * SIDE / 10_000.0 / TICK;
const AIRPORTS: usize = 5_000;
const AIRCRAFT: usize = 100_000;
const TOWNS: usize = 40;

pub struct Flights {
    pub airports: Vec<[f64; 2]>,
    pub movers: Vec<Mover>,
    /// Where each is bound, and the timestamps until it changes speed.
    plans: Vec<([f64; 2], u32)>,
}

impl Flights {
    pub fn new(rng: &mut Rng) -> Self {
        let towns: [([f64; 2], f64); TOWNS] = from_fn(|_| {
            (from_fn(|_| SIDE * rng.random_range(0.1..0.9)), SIDE * rng.random_range(0.01..0.05))
        });
        let airport = |_| {
            let (centre, spread) = towns[(rng.random::<f64>().powi(2) * TOWNS as f64) as usize];
            let radius = spread * (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
            around(centre, radius, rng).map(|at| at.clamp(0.0, SIDE))
        };
        let mut flights =
            Self { airports: (0..AIRPORTS).map(airport).collect(), movers: vec![], plans: vec![] };
        for _ in 0..AIRCRAFT {
            let (from, to, share) = (flights.airport(rng), flights.airport(rng), rng.random::<f64>());
            let position = from_fn(|axis| from[axis] + share * (to[axis] - from[axis]));
            flights.movers.push(Mover { position, velocity: velocity(position, to, rng) });
            flights.plans.push((to, rng.random_range(0..=5)));
        }
        flights
    }

    pub fn airport(&self, rng: &mut Rng) -> [f64; 2] {
        self.airports[rng.random_range(..AIRPORTS)]
    }

    /// Flies for one timestamp. Returns how many aircraft changed velocity.
    pub fn tick(&mut self, rng: &mut Rng) -> usize {
        let mut changes = 0;
        for index in 0..AIRCRAFT {
            let (mut mover, (mut to, mut ticks)) = (self.movers[index], self.plans[index]);
            if distance(mover.position, to) <= TICK * distance([0.0; 2], mover.velocity) {
                (mover.position, to, ticks) = (to, self.airport(rng), 0);
            } else {
                mover.position = from_fn(|axis| mover.position[axis] + TICK * mover.velocity[axis]);
            }
            if ticks <= 1 {
                (mover.velocity, ticks) = (velocity(mover.position, to, rng), 1 + rng.random_range(0..=5));
                changes += 1;
            }
            (self.movers[index], self.plans[index]) = (mover, (to, ticks - 1));
        }
        changes
    }
}

/// A point at `radius` from `centre`, in any direction.
pub fn around(centre: [f64; 2], radius: f64, rng: &mut Rng) -> [f64; 2] {
    let (sin, cos) = (TAU * rng.random::<f64>()).sin_cos();
    [centre[0] + radius * cos, centre[1] + radius * sin]
}

fn velocity(from: [f64; 2], to: [f64; 2], rng: &mut Rng) -> [f64; 2] {
    let scale = rng.random_range(0.0..SPEED_MAX) / distance(from, to).max(1e-12);
    from_fn(|axis| scale * (to[axis] - from[axis]))
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}
