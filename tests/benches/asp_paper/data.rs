//! The paper's generated streams, and boxes to count in them.

use std::array::from_fn;
use std::f64::consts::TAU;

use quadrat_summaries::streaming::Rect;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The paper's grid is 2^20 on each side.
pub const BITS: u32 = 20;
pub const SIDE: u32 = 1 << BITS;
const PEAKS: usize = 100;

pub type Rng = Xoshiro256PlusPlus;

#[derive(Clone, Copy)]
pub struct Data {
    pub name: &'static str,
    /// The standard deviation of each peak in cells, if there are peaks.
    spread: Option<f64>,
}

pub const UNIFORM: Data = Data { name: "uniform", spread: None };
/// The paper gives no spread. This one is chosen to bring the sizes near its Table 1.
pub const NARROW_PEAKS: Data = Data { name: "narrow peaks", spread: Some(0.5) };
pub const WIDE_PEAKS: Data = Data { name: "wide peaks", spread: Some(10_000.0) };

impl Data {
    /// An endless stream. The uniform background gets as many points as one peak.
    pub fn points(self, seed: u64) -> impl Iterator<Item = [u32; 2]> {
        let mut rng = Rng::seed_from_u64(seed);
        let centres: [[f64; 2]; PEAKS] = from_fn(|_| from_fn(|_| rng.random_range(0.0..f64::from(SIDE))));
        let draw =
            move || match self.spread.and_then(|s| Some((s, centres.get(rng.random_range(0..=PEAKS))?))) {
                Some((spread, &[x, y])) => {
                    // Box and Muller's transform.
                    let radius = spread * (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
                    let (sin, cos) = (TAU * rng.random::<f64>()).sin_cos();
                    [x + radius * cos, y + radius * sin].map(|at| (at.floor() as i32) as u32 % SIDE)
                }
                None => from_fn(|_| rng.random_range(0..SIDE)),
            };
        std::iter::repeat_with(draw)
    }
}

/// A square that takes up `area` of the grid, anywhere on it.
pub fn square(rng: &mut Rng, area: f64) -> Rect<2> {
    let side = (area.sqrt() * f64::from(SIDE)) as u32;
    let low = from_fn(|_| rng.random_range(0..=SIDE - side));
    Rect::new(low, low.map(|low| low + side - 1)).expect("a side of at least one cell")
}

pub fn count_in(points: &[[u32; 2]], rect: Rect<2>) -> f64 {
    let [(west, east), (south, north)] = rect.sides();
    points.iter().filter(|[x, y]| (west..=east).contains(x) & (south..=north).contains(y)).count() as f64
}
