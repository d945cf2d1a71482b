//! Moving objects, and awkward questions to ask about them.

#![allow(dead_code, clippy::unwrap_used, reason = "each test file uses a part")]

use quadrat_summaries::venn::Question;
use quadrat_summaries::{BBox, Point, Region};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

#[derive(Debug)]
pub struct Mover {
    pub position: [f64; 2],
    pub velocity: [f64; 2],
}

impl Mover {
    pub fn satisfies(&self, question: &Question) -> bool {
        let [lon, lat] =
            on_globe([0, 1].map(|axis| self.position[axis] + self.velocity[axis] * question.ahead));
        Point::from_lon_lat(lon, lat).is_ok_and(|point| question.region.contains(point))
    }

    pub fn signature(&self, pivots: &[Question]) -> Vec<u16> {
        (0..).zip(pivots).filter(|(_, pivot)| self.satisfies(pivot)).map(|(index, _)| index).collect()
    }
}

fn on_globe([lon, lat]: [f64; 2]) -> [f64; 2] {
    [if lon.abs() <= 180.0 { lon } else { (lon + 180.0).rem_euclid(360.0) - 180.0 }, lat.clamp(-90.0, 90.0)]
}

pub fn counts(movers: &[Mover], questions: &[Question]) -> Vec<u64> {
    questions
        .iter()
        .map(|asked| movers.iter().filter(|mover| mover.satisfies(asked)).count() as u64)
        .collect()
}

pub fn ask(bbox: &str, ahead: f64) -> Question {
    Question { region: bbox.parse::<BBox>().unwrap().into(), ahead }
}

/// Squares of one degree, north and east of 0, 0 as far as the pole allows.
pub fn grid(side: u32, ahead: f64) -> Vec<Question> {
    let south = f64::from(90.min(side)) - f64::from(side);
    let corners = (0..side * side).map(|cell| (f64::from(cell % side), south + f64::from(cell / side)));
    corners.map(|(x, y)| ask(&format!("{x},{y},{},{}", x + 1.0, y + 1.0), ahead)).collect()
}

/// At least three questions, a top speed, and objects that keep to it.
///
/// Most numbers are on a coarse grid, so that edges coincide and objects land on them, at full speed too.
pub fn scene(seed: u64) -> (Vec<Question>, [f64; 2], Vec<Mover>) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let centre = *[[0.0, 0.0], [180.0, 10.0], [-179.0, 88.0], [30.0, -89.0]].choose(rng).unwrap();
    let step = *[0.1, 1.0, 45.0].choose(rng).unwrap();
    let speed_max = [0; 2].map(|_| step * [0.0, 0.01, 0.1, 0.1, 36.0].choose(rng).unwrap());
    let place = |rng: &mut ChaCha8Rng| centre.map(|at| at + step * f64::from(rng.random_range(-4..=4)));
    let question = |_| {
        let [a, b, c] = [place(rng), place(rng), place(rng)];
        let [[west, south], [east, north]] =
            [f64::min, f64::max].map(|end| on_globe([0, 1].map(|i| end(a[i], b[i]))));
        let polygon =
            Region::from_polygons(vec![vec![vec![a, b, c, a]]]).ok().filter(|_| rng.random_bool(0.25));
        let region = polygon.unwrap_or(BBox::from_array([west, south, east, north]).unwrap().into());
        Question { region, ahead: *[0.0, 0.0, 5.0, 10.0, 20.0].choose(rng).unwrap() }
    };
    let questions = (0..3 + seed % 23).map(question).collect();
    let mover = |index| {
        let mut share =
            || if index % 2 == 0 { rng.random_range(-1.0..1.0) } else { f64::from(rng.random_range(-1..=1)) };
        let (velocity, nudge) = (speed_max.map(|speed| speed * share()), [share(), share()]);
        let at = place(rng);
        Mover { position: on_globe([0, 1].map(|axis| at[axis] + step * nudge[axis])), velocity }
    };
    (questions, speed_max, (0..300).map(mover).collect())
}
