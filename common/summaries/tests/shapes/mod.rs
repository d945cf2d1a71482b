//! Random regions on a lattice, where points often fall on edges and whole numbers give exact answers.

use quadrat_summaries::{BBox, Point, Region};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

/// The side of a cell of level 7, so that edges also run along those of cells.
pub const UNIT: f64 = 360.0 / 128.0;
pub const REACH: i64 = 8;

pub type Node = [i64; 2];

pub fn degrees(node: Node) -> [f64; 2] {
    node.map(|steps| steps as f64 * UNIT)
}

pub fn point([lon, lat]: [f64; 2]) -> Point {
    Point::from_lon_lat(lon, lat).unwrap()
}

pub fn node(rng: &mut ChaCha8Rng) -> Node {
    [(); 2].map(|()| rng.random_range(-REACH..=REACH))
}

/// Closed, and otherwise anything.
pub fn ring(rng: &mut ChaCha8Rng, corners: usize) -> Vec<Node> {
    let mut ring: Vec<_> = (0..corners).map(|_| node(rng)).collect();
    ring.push(ring[0]);
    ring
}

pub fn coordinates(rings: &[Vec<Node>]) -> Vec<Vec<[f64; 2]>> {
    rings.iter().map(|ring| ring.iter().copied().map(degrees).collect()).collect()
}

/// A valid polygon, often with holes.
pub fn polygon(rng: &mut ChaCha8Rng) -> Vec<Vec<Node>> {
    let is_valid = |rings: &[Vec<Node>]| Region::from_polygons(vec![coordinates(rings)]).is_ok();
    loop {
        let mut shell: Vec<_> = (0..rng.random_range(3..30)).map(|_| node(rng)).collect();
        let angle = |&[x, y]: &Node| (y as f64 - 0.3).atan2(x as f64 - 0.1);
        shell.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        shell.push(shell[0]);
        let mut rings = vec![shell];
        for _ in 0..40 {
            rings.push(ring(rng, 3));
            rings.truncate(rings.len() - usize::from(!is_valid(&rings)));
        }
        if !rings.is_empty() && is_valid(&rings) {
            return rings;
        }
    }
}

/// Half of them cross the antimeridian.
pub fn bbox(rng: &mut ChaCha8Rng) -> BBox {
    let ([west, a], [east, b]) = (degrees(node(rng)), degrees(node(rng)));
    BBox::from_array([west, a.min(b), east, a.max(b)]).unwrap()
}

pub fn region(rng: &mut ChaCha8Rng) -> Region {
    match rng.random_range(0..4) {
        0 => bbox(rng).into(),
        parts => Region::from_polygons((0..parts).map(|_| coordinates(&polygon(rng))).collect()).unwrap(),
    }
}

/// On the lattice or off it.
pub fn event(rng: &mut ChaCha8Rng) -> Point {
    let (at, stray) = (degrees(node(rng)), [0.0, 1e-6, 0.1, UNIT][rng.random_range(0..4)]);
    point(at.map(|degrees| degrees + stray * rng.random_range(-1.0..1.0)))
}
