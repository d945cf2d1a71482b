//! Estimates from many made-up objects, whose weights are fitted to the pivots' counts.

use std::sync::Arc;

use super::Question;
use super::population::Population;
use super::question::checked;
use super::surroundings::{self, Surroundings};

/// Fitting ends once no pivot is further than this share from its count,
const TOLERANCE: f64 = 1e-3;
/// or after this many passes over the pivots,
const PASSES_MAX: usize = 200;
/// or, in whole passes, about this many changes of a weight.
const WORK_MAX: usize = 30_000_000;
/// Stands for a count of 0. A weight of exactly 0 could never grow again when another pivot needs it.
const COUNT_MIN: f64 = 1e-9;
const WEIGHT_MIN: f64 = 1e-30;

/// About 10,000 made-up objects with positive weights, scaled pivot by pivot until they give the pivots' counts.
///
/// **Guarantee.** A question equal to a pivot gets that pivot's count, and no estimate is negative. Others have no
/// bound, for which see [`Implications`](super::Implications). They take the objects to be spread as evenly as the
/// counts allow, mostly slow, and absent far from any pivot: [`covers`](Self::covers) says whether that matters.
///
/// **Cost.** 64 bytes an object, and 4 for each pivot that it satisfies. Beyond 2,500 pivots there are four objects
/// for each, unless they overlap deeply. An estimate tests every object. Clones share all but weights and counts.
///
/// ```
/// use quadrat_summaries::BBox;
/// use quadrat_summaries::venn::{Calibrated, Question};
///
/// let ask = |bbox: &str, ahead| bbox.parse::<BBox>().map(|bbox| Question { region: bbox.into(), ahead });
/// let (harbour, roads) = (ask("0,0,1,1", 600.0)?, ask("1,0,2,1", 600.0)?);
/// let mut ships = Calibrated::new(&[harbour.clone(), roads], [1e-4; 2], 7);
/// ships.calibrate(&[300, 100]);
///
/// assert_eq!(ships.estimate(&harbour), 300.0);
/// let mouth = ask("0.5,0,1.5,1", 590.0)?;
/// assert!(ships.covers(&mouth) && (ships.estimate(&mouth) - 200.0).abs() < 20.0);
/// assert!(!ships.covers(&ask("50,0,51,1", 600.0)?));
/// # Ok::<(), quadrat_summaries::BBoxError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Calibrated {
    pivots: Arc<[Surroundings]>,
    population: Arc<Population>,
    counts: Vec<u64>,
    weights: Vec<f64>,
}

impl Calibrated {
    /// Makes up the objects, which serve for any counts. Every estimate is 0 until [`calibrate`](Self::calibrate).
    ///
    /// `speed_max` is in degrees a second, along longitude and latitude. If negative or NaN, it sets no limit.
    pub fn new(pivots: &[Question], speed_max: [f64; 2], seed: u64) -> Self {
        let speed_max = checked(speed_max);
        let pivots = Surroundings::of_each(pivots, speed_max);
        let population = Population::new(&pivots, speed_max, seed);
        Self {
            counts: vec![0; pivots.len()],
            weights: Vec::new(),
            pivots: pivots.into(),
            population: population.into(),
        }
    }

    /// Fits the weights to one count for each pivot, whatever they were before.
    ///
    /// Missing counts are 0 and spare ones are ignored. Counts that contradict each other are met only in part.
    pub fn calibrate(&mut self, counts: &[u64]) {
        self.counts = counts.iter().copied().chain(std::iter::repeat(0)).take(self.pivots.len()).collect();
        let targets: Vec<_> = self.counts.iter().map(|&count| (count as f64).max(COUNT_MIN)).collect();
        let mut weights: Vec<_> =
            self.population.shares.iter().map(|&(home, share)| share * targets[home]).collect();
        let pairs: usize = self.population.members.iter().map(Vec::len).sum();
        for _ in 0..(WORK_MAX / pairs.max(1)).clamp(1, PASSES_MAX) {
            let mut is_settled = true;
            for (members, target) in self.population.members.iter().zip(&targets) {
                let sum: f64 = members.iter().map(|&member| weights[member as usize]).sum();
                is_settled &= members.is_empty() || (sum - target).abs() <= TOLERANCE * target.max(1.0);
                let factor = target / sum;
                for &member in members {
                    weights[member as usize] = (weights[member as usize] * factor).max(WEIGHT_MIN);
                }
            }
            if is_settled {
                break;
            }
        }
        self.weights = weights;
    }

    /// How many objects satisfy `question`, to a thousandth.
    pub fn estimate(&self, question: &Question) -> f64 {
        if let Some(pivot) = self.position(question) {
            return self.counts[pivot] as f64;
        }
        let met = self
            .population
            .objects
            .iter()
            .zip(&self.weights)
            .filter(|(object, _)| question.is_met_by(object));
        (met.fold(0.0, |sum, (_, weight)| sum + weight) * 1e3).round() / 1e3
    }

    /// Whether the pivots support an estimate: nine tenths of the region are near a pivot.
    ///
    /// Near is within a quarter of the pivot's side, and in the time that objects need to cross half of it. However
    /// high the speed, that time is at least 15 seconds, and a quarter of the longest `ahead`.
    pub fn covers(&self, question: &Question) -> bool {
        self.position(question).is_some() || surroundings::cover(&self.pivots, question)
    }

    fn position(&self, question: &Question) -> Option<usize> {
        self.pivots
            .iter()
            .position(|one| one.pivot.ahead == question.ahead && one.pivot.region == question.region)
    }
}
