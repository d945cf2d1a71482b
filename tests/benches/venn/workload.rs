//! Clustered pivots, queries near them, and the paper's measure of error.

use quadrat_summaries::BBox;
use quadrat_summaries::venn::Question;
use quadrat_tests::baselines::moving_objects::{Mover, Query};
use rand::RngExt;

use crate::flights::{Flights, Rng, SIDE, TICK, around};

#[derive(Clone, Copy)]
pub struct Settings {
    pub pivots: usize,
    pub clusters: usize,
    /// A query's side, as a share of the space's.
    pub side: f64,
    /// The furthest timestamp.
    pub horizon: f64,
    /// The most that a query differs from its pivot, as shares of the side and of the horizon.
    pub shift: [f64; 2],
}

pub const PAPER: Settings =
    Settings { pivots: 200, clusters: 3, side: 0.05, horizon: 10.0, shift: [0.1, 0.03] };

pub struct Workload {
    pub pivots: Vec<Query>,
    pub queries: Vec<Query>,
}

impl Workload {
    pub fn new(settings: Settings, queries: usize, flights: &Flights, rng: &mut Rng) -> Self {
        let (side, horizon) = (settings.side * SIDE, settings.horizon * TICK);
        let square = |low: [f64; 2], ahead| Query { low, high: low.map(|at| at + side), ahead };
        let clusters: Vec<_> = (0..settings.clusters).map(|_| flights.airport(rng)).collect();
        let pivot = |index: usize| {
            let centre =
                around(clusters[index % clusters.len()], 0.025 * SIDE * rng.random::<f64>().sqrt(), rng);
            square(centre.map(|at| at - side / 2.0), rng.random_range(0.0..horizon))
        };
        let pivots: Vec<_> = (0..settings.pivots).map(pivot).collect();
        let query = |_| {
            let Query { low, ahead, .. } = pivots[rng.random_range(..pivots.len())];
            let low = low.map(|at| at + side * settings.shift[0] * rng.random_range(-1.0..1.0));
            square(low, (ahead + horizon * settings.shift[1] * rng.random_range(-1.0..1.0)).max(0.0))
        };
        Self { queries: (0..queries).map(query).collect(), pivots }
    }

    pub fn signature(&self, mover: &Mover) -> Vec<u16> {
        (0..).zip(&self.pivots).filter(|(_, pivot)| pivot.finds(mover)).map(|(index, _)| index).collect()
    }
}

pub fn questions(queries: &[Query]) -> Vec<Question> {
    let question = |&Query { low, high, ahead }: &Query| {
        let bbox = BBox::from_array([low[0], low[1], high[0], high[1]]).expect("the space is on the globe");
        Question { region: bbox.into(), ahead }
    };
    queries.iter().map(question).collect()
}

pub fn counts(queries: &[Query], movers: &[Mover]) -> Vec<u64> {
    queries.iter().map(|query| query.count(movers)).collect()
}

/// The root mean square of the relative errors, in %. That of an empty query is taken against 1.
pub fn error(truths: &[u64], estimates: impl IntoIterator<Item = f64>) -> f64 {
    let square = |(&truth, estimate): (&u64, f64)| ((estimate - truth as f64) / truth.max(1) as f64).powi(2);
    100.0 * (truths.iter().zip(estimates).map(square).sum::<f64>() / truths.len() as f64).sqrt()
}
