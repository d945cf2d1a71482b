//! Synthetic data sets, made to match the paper's Table 1.

use quadrat_summaries::Key;
use quadrat_tests::baselines::exact;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};

/// Apart from the trials' seeds, so that no sample repeats the draws that made its data.
const DATA_SEED: u64 = u64::MAX;

pub struct DataSet {
    pub name: &'static str,
    pub values: Vec<u32>,
    /// The values again, hashed beforehand so that timings leave that out.
    pub keys: Vec<Key>,
    pub self_join_size: f64,
}

impl DataSet {
    fn new(name: &'static str, values: Vec<u32>) -> Self {
        let keys = values.iter().map(|value| Key::new(value.to_le_bytes())).collect();
        Self { name, keys, self_join_size: exact::self_join_size(&values), values }
    }
}

pub fn data_sets() -> [DataSet; 4] {
    let rng = &mut ChaCha8Rng::seed_from_u64(DATA_SEED);
    [
        DataSet::new("Zipf 1.0", zipf(500_000, 10_000, 1.0, rng)),
        // The paper gives only the 2,184 values that occurred. About as many do from this domain.
        DataSet::new("Zipf 1.5", zipf(120_000, 5000, 1.5, rng)),
        DataSet::new("Path", path(40_000, 800, rng)),
        DataSet::new("Uniform", zipf(1_000_000, 32_768, 0.0, rng)),
    ]
}

fn zipf(length: usize, domain: u32, exponent: f64, rng: &mut impl Rng) -> Vec<u32> {
    let weights = (1..=domain).map(|rank| f64::from(rank).powf(-exponent));
    let ranks = WeightedIndex::new(weights).expect("positive weights");
    (0..length).map(|_| rng.sample(&ranks) as u32).collect()
}

/// Values that occur once, and one that repeats: most of the self-join lies in a few of the positions.
fn path(singletons: u32, repeats: usize, rng: &mut impl Rng) -> Vec<u32> {
    let mut values: Vec<_> = (1..=singletons).chain(std::iter::repeat_n(0, repeats)).collect();
    values.shuffle(rng);
    values
}
