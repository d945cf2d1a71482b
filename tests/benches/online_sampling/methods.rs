//! The methods under test, behind one call.

use quadrat_summaries::online::{LsTree, Range, RsTree};
use quadrat_tests::baselines::range_sampling::{query_first, random_path, sample_first};
use rand::SeedableRng;

use crate::data::{self, Point, Readings, Rng};
use crate::timing::cold;

const RANGES: usize = 21;

#[derive(Debug, Clone, Copy)]
pub enum Method {
    RsTree,
    LsTree,
    RandomPath,
    QueryFirst,
    SampleFirst,
}

pub const METHODS: [Method; 5] =
    [Method::RsTree, Method::LsTree, Method::RandomPath, Method::QueryFirst, Method::SampleFirst];

/// What is done with the samples. A trait, so that it is compiled into each method's loop.
pub trait Consumer {
    fn average<'a>(self, samples: impl Iterator<Item = &'a Readings>) -> f64;
}

pub struct Indexes {
    pub points: Vec<Point>,
    pub rs: RsTree<3, Readings>,
    pub ls: LsTree<3, Readings>,
}

impl Indexes {
    pub fn load(points: Vec<Point>) -> Self {
        let (rs, rs_micros) = cold(|| RsTree::load(points.iter().copied(), 1));
        let (ls, ls_micros) = cold(|| LsTree::load(points.iter().copied(), 2));
        println!(
            "{} points: RS-tree in {:.1} s, LS-tree in {:.1} s",
            rs.len(),
            rs_micros / 1e6,
            ls_micros / 1e6
        );
        Self { points, rs, ls }
    }

    /// A share of the points, as a number of them.
    pub fn size(&self, share: f64) -> usize {
        (share * self.points.len() as f64).round() as usize
    }

    pub fn ranges(&self, size: usize) -> Vec<Range<3>> {
        data::ranges(&self.points, &self.rs, size, RANGES)
    }

    pub fn average(&self, method: Method, range: Range<3>, seed: u64, consumer: impl Consumer) -> f64 {
        let rng = Rng::seed_from_u64(seed);
        match method {
            Method::RsTree => consumer.average(self.rs.sample(range, seed).map(|item| &item.payload)),
            Method::LsTree => consumer.average(self.ls.sample(range, seed).map(|item| &item.payload)),
            Method::RandomPath => consumer.average(random_path(&self.rs, range, rng)),
            Method::QueryFirst => consumer.average(query_first(&self.rs, range, rng)),
            Method::SampleFirst => consumer.average(sample_first(&self.points, range, rng)),
        }
    }

    /// Adds up the range as it is reported, and stores nothing.
    pub fn exact_average(&self, range: Range<3>, reading: usize) -> f64 {
        let readings = self.rs.report(range).map(|item| u64::from(item.payload[reading]));
        let (count, sum) = readings.fold((0u64, 0), |(count, sum), value| (count + 1, sum + value));
        sum as f64 / count as f64
    }
}
