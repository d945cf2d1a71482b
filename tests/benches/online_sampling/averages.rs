//! Figure 10: the time until an average is within 0.4%, beside the time for the exact one.

use crate::data::Readings;
use crate::methods::{Consumer, Indexes, Method};
use crate::timing::{cold, median};

const ERROR: f64 = 0.004;
/// With ten million points, the size of the paper's range.
const SHARE: f64 = 0.43;
const SAMPLES_PER_CHECK: usize = 250;
/// Each chance of being within `ERROR`, with its number of standard errors.
const ODDS: [(&str, f64); 2] = [("50%", 0.674), ("95%", 1.96)];

/// Stops as a caller must, by the samples' own spread, without knowing the truth.
struct UntilTight<'a> {
    reading: usize,
    deviations: f64,
    drawn: &'a mut f64,
}

impl Consumer for UntilTight<'_> {
    fn average<'a>(self, samples: impl Iterator<Item = &'a Readings>) -> f64 {
        let mut values = samples.map(|readings| u64::from(readings[self.reading]));
        let mut sums = [0u64; 3];
        loop {
            let before = sums[0];
            for value in values.by_ref().take(SAMPLES_PER_CHECK) {
                sums = [sums[0] + 1, sums[1] + value, sums[2] + value * value];
            }
            let [count, sum, squares] = sums.map(|sum| sum as f64);
            let mean = sum / count;
            let margin = self.deviations * ((squares / count - mean * mean) / count).sqrt();
            if margin <= ERROR * mean || sums[0] == before {
                *self.drawn = count;
                return mean;
            }
        }
    }
}

pub fn run(indexes: &Indexes) {
    let ranges = indexes.ranges(indexes.size(SHARE));
    println!("\nMicroseconds to an average within 0.4%, and the error in % on stopping");
    println!("spread  odds   samples  RS-tree  error  LS-tree  error    exact  exact/RS  exact/LS");
    for reading in 0..Readings::default().len() {
        let values = indexes.points.iter().map(|point| f64::from(point.1[reading]));
        let [mean, square] = [1, 2]
            .map(|power| values.clone().map(|value| value.powi(power)).sum::<f64>() / values.len() as f64);
        let spread = (square - mean * mean).sqrt() / mean;
        for (odds, deviations) in ODDS {
            let trial = |(&range, seed)| {
                let (truth, exact) = cold(|| indexes.exact_average(range, reading));
                let mut drawn = 0.0;
                let [(ls, ls_error), (rs, rs_error)] = [Method::LsTree, Method::RsTree].map(|method| {
                    let until = UntilTight { reading, deviations, drawn: &mut drawn };
                    let (average, micros) = cold(|| indexes.average(method, range, seed, until));
                    (micros, 100.0 * (average / truth - 1.0).abs())
                });
                [drawn, rs, rs_error, ls, ls_error, exact]
            };
            let trials: Vec<_> = ranges.iter().zip(0..).map(trial).collect();
            let [drawn, rs, rs_error, ls, ls_error, exact] =
                std::array::from_fn(|column| median(trials.iter().map(|trial| trial[column])));
            println!(
                "{spread:>6.2}{odds:>6}{drawn:>10}{rs:>9.0}{rs_error:>7.2}{ls:>9.0}{ls_error:>7.2}{exact:>9.0}\
                 {:>10.1}{:>10.1}",
                exact / rs,
                exact / ls
            );
        }
    }
}
