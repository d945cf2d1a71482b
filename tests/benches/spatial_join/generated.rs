//! Joins that are hard in one way each.

use quadrat_summaries::{BBox, Predicate};
use rand::distr::weighted::WeightedIndex;
use rand::prelude::*;
use rand::rngs::ChaCha8Rng;

use crate::Result;
use crate::case::{Case, near};

pub fn cases() -> Result<Vec<Case>> {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let case = |name, predicate, [left, right]: [Vec<BBox>; 2]| Case { name, predicate, left, right };
    Ok(vec![
        case(
            "Sparse points, 200 m",
            near(200.0)?,
            [
                uniform(rng, 500_000, [0.0, 45.0, 2.0, 47.0], 0.0)?,
                uniform(rng, 500_000, [0.0, 45.0, 2.0, 47.0], 0.0)?,
            ],
        ),
        case(
            "Points north of 70°, 20 km",
            near(20e3)?,
            [
                uniform(rng, 200_000, [-180.0, 70.0, 180.0, 90.0], 0.0)?,
                uniform(rng, 100_000, [-180.0, 70.0, 180.0, 90.0], 0.0)?,
            ],
        ),
        case("Zipf points, 100 m", near(100.0)?, [zipf(rng, 300_000, 0.0)?, zipf(rng, 300_000, 0.0)?]),
        case(
            "Uniform boxes",
            Predicate::Overlap,
            [
                uniform(rng, 300_000, [0.0, 0.0, 20.0, 20.0], 0.1)?,
                uniform(rng, 300_000, [0.0, 0.0, 20.0, 20.0], 0.1)?,
            ],
        ),
        case("Zipf boxes", Predicate::Overlap, [zipf(rng, 100_000, 0.02)?, zipf(rng, 100_000, 0.02)?]),
        case("Parcels that share borders", Predicate::Overlap, [parcels(rng)?, Vec::new()]).with_itself(),
    ])
}

impl Case {
    fn with_itself(self) -> Self {
        Self { right: self.left.clone(), ..self }
    }
}

/// A shape whose sides are up to `side_max`, written with six decimals.
fn shape(rng: &mut impl Rng, west: f64, south: f64, side_max: f64) -> Result<BBox> {
    let edges = [west, south, west + side_max * rng.random::<f64>(), south + side_max * rng.random::<f64>()];
    Ok(BBox::from_array(edges.map(|edge| (edge * 1e6).round() / 1e6))?)
}

fn uniform(
    rng: &mut impl Rng,
    count: usize,
    [west, south, east, north]: [f64; 4],
    side_max: f64,
) -> Result<Vec<BBox>> {
    let one = |_| {
        let (lon, lat) = (rng.random_range(west..east), rng.random_range(south..north));
        shape(rng, lon, lat, side_max)
    };
    (0..count).map(one).collect()
}

/// Each axis is cut into a thousand strips of 0.01°, whose shares of the events follow Zipf's law.
fn zipf(rng: &mut impl Rng, count: usize, side_max: f64) -> Result<Vec<BBox>> {
    let strips = WeightedIndex::new((1..=1_000).map(|rank| 1.0 / f64::from(rank)))?;
    let one = |_| {
        let [lon, lat] = [(); 2].map(|()| (rng.sample(&strips) as f64 + rng.random::<f64>()) * 0.01);
        shape(rng, lon, lat, side_max)
    };
    (0..count).map(one).collect()
}

/// A tiling by 300 uneven columns and rows. Every pair but a parcel with itself only touches.
fn parcels(rng: &mut impl Rng) -> Result<Vec<BBox>> {
    let [columns, rows] = [(); 2].map(|()| {
        let mut borders: Vec<_> =
            (0..=300).map(|_| f64::from(rng.random_range(0..3_000_000)) / 1e6).collect();
        borders.sort_by(f64::total_cmp);
        borders
    });
    let parcels =
        columns.windows(2).flat_map(|x| rows.windows(2).map(|y| BBox::from_array([x[0], y[0], x[1], y[1]])));
    Ok(parcels.collect::<std::result::Result<_, _>>()?)
}
