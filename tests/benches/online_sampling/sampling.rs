//! Figures 3 to 5 and Table 5: the time for `k` samples from a range of `q` points, and the estimate of `q`.

use crate::data::Readings;
use crate::methods::{Consumer, Indexes, METHODS};
use crate::timing::{cold, median};

/// Shares of all points, each with the numbers of samples. Between them they vary `k`, `q`, and both together.
const CASES: [(f64, &[usize]); 4] = [
    (0.0025, &[250, 5_000]),
    (0.025, &[250, 2_500, 5_000, 25_000]),
    (0.1, &[5_000, 10_000]),
    (0.43, &[5_000, 43_000]),
];

struct First(usize);

impl Consumer for First {
    fn average<'a>(self, samples: impl Iterator<Item = &'a Readings>) -> f64 {
        samples.take(self.0).map(|readings| u64::from(readings[0])).sum::<u64>() as f64 / self.0 as f64
    }
}

pub fn run(indexes: &Indexes) {
    println!("\nMicroseconds for k samples from q points");
    println!("       q       k     RS-tree     LS-tree  RandomPath  QueryFirst SampleFirst       exact");
    for (share, counts) in CASES {
        let size = indexes.size(share);
        let ranges = indexes.ranges(size);
        for &count in counts.iter().filter(|&&count| count <= size) {
            // The methods take turns, so that a busy spell of the machine slows them alike.
            let trial = |(&range, seed)| {
                let times =
                    METHODS.map(|method| cold(|| indexes.average(method, range, seed, First(count))).1);
                [&times[..], &[cold(|| indexes.exact_average(range, 0)).1]].concat()
            };
            let trials: Vec<_> = ranges.iter().zip(0..).map(trial).collect();
            print!("{size:>8}{count:>8}");
            for column in 0..=METHODS.len() {
                print!("{:>12.0}", median(trials.iter().map(|times| times[column])));
            }
            println!();
        }
    }
}

pub fn sizes(indexes: &Indexes) {
    println!("\nThe estimate of q after k samples, and microseconds for it and for an exact count");
    println!("       q       k  error %  held  estimate     count");
    for size in [0.025, 0.43].map(|share| indexes.size(share)) {
        let ranges = indexes.ranges(size);
        for count in [250, 5_000] {
            let trial = |(&range, seed)| {
                let mut samples = indexes.rs.sample(range, seed);
                samples.nth(count - 1);
                let (estimate, estimating) = cold(|| samples.range_size());
                let (truth, counting) = cold(|| indexes.rs.count(range) as f64);
                (estimate.holds(truth), [100.0 * (estimate.value / truth - 1.0).abs(), estimating, counting])
            };
            let trials: Vec<_> = ranges.iter().zip(0..).map(trial).collect();
            let held = trials.iter().filter(|trial| trial.0).count();
            let [error, estimating, counting] =
                [0, 1, 2].map(|i| median(trials.iter().map(|trial| trial.1[i])));
            println!(
                "{size:>8}{count:>8}{error:>9.2}{held:>3}/{}{estimating:>10.0}{counting:>10.0}",
                trials.len()
            );
        }
    }
}
