//! From the whole units that summaries count, to the numbers that users wrote.

use quadrat_common::stream::WeightUnit;
use quadrat_common::summary::{Definition, Totals};
use quadrat_summaries::{Basis, Estimate};

/// No weight exceeds its rounded self by more than this factor.
const ROUNDED_DOWN_MAX: f64 = 1.5;

/// What one count is worth, for the events of some time range.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    unit: Option<WeightUnit>,
    /// In units. A deletion repeats its event's rounding, and so adds none.
    rounding: f64,
    weight: f64,
    /// The weight that deletions have left.
    left: f64,
}

impl Scale {
    pub fn new(definition: &Definition, totals: &Totals) -> Self {
        let rounding = (totals.inserted.rounding as f64 / 1000.0).ceil();
        Self {
            unit: definition.weight_unit,
            rounding,
            weight: totals.inserted.weight as f64,
            left: totals.weight() as f64,
        }
    }

    /// A count of events, with bounds that allow for the rounding of their weights.
    pub fn count(self, count: Estimate) -> Estimate {
        in_units(self.unit, widened(count, self.rounding, ROUNDED_DOWN_MAX))
    }

    /// A count of pairs, with bounds that allow for the rounding on this side and the `other`.
    pub fn pairs(self, other: Self, pairs: Estimate) -> Estimate {
        let slack = match pairs.basis {
            // At worst, every event that was rounded pairs with the whole other side.
            Basis::Certain => self.rounding * (other.weight + other.rounding) + self.weight * other.rounding,
            Basis::Probable { .. } => {
                [self, other].map(|side| pairs.upper * side.rounding / side.weight.max(1.0)).iter().sum()
            }
        };
        let unit = [self.unit, other.unit].into_iter().flatten().reduce(WeightUnit::by);
        in_units(unit, widened(pairs, slack.ceil(), ROUNDED_DOWN_MAX.powi(2)))
    }

    /// A sum of units of weight, each times a factor within ±1, with bounds that allow for the rounding.
    pub fn blurred(self, sum: Estimate) -> Estimate {
        spread(sum, self.rounding)
    }

    /// A sum of readings within a range, in the numbers that users wrote, with bounds that allow for the rounding.
    pub fn sum(self, sum: Estimate, [least, greatest]: [f64; 2]) -> Estimate {
        times(self.unit, spread(sum, self.rounding * least.abs().max(greatest.abs())))
    }

    /// What so many units of weight come to.
    pub fn in_units(self, units: f64) -> f64 {
        self.unit.map_or(units, |unit| unit.times(units))
    }

    /// The average of readings of this much `weight`, with bounds that allow for the rounding.
    pub fn average(self, average: Estimate, [least, greatest]: [f64; 2], weight: f64) -> Estimate {
        let Estimate { lower, upper, .. } = spread(average, self.rank_blur(weight) * (greatest - least));
        Estimate { lower: lower.max(least), upper: upper.min(greatest), ..average }
    }

    /// The most that rounding has moved any share of this much `weight`.
    pub fn rank_blur(self, weight: f64) -> f64 {
        (self.rounding / (weight - self.rounding).max(f64::MIN_POSITIVE)).min(1.0)
    }

    /// The most that rounding has moved any count, as a share of the weight that is left.
    pub fn rounded_share(self) -> f64 {
        self.rounding / self.left.max(1.0)
    }
}

/// Digits below a tenth of an event, or a unit of weight, would say nothing.
fn in_units(unit: Option<WeightUnit>, Estimate { value, lower, upper, basis }: Estimate) -> Estimate {
    let value = if unit.is_none() { (value * 10.0).round() / 10.0 } else { value.round() };
    times(unit, Estimate { value: value.max(lower).min(upper), lower, upper, basis })
}

fn times(unit: Option<WeightUnit>, Estimate { value, lower, upper, basis }: Estimate) -> Estimate {
    let [value, lower, upper] =
        [value, lower, upper].map(|units| unit.map_or(units, |unit| unit.times(units)));
    Estimate { value, lower, upper, basis }
}

fn spread(estimate: Estimate, slack: f64) -> Estimate {
    Estimate { lower: estimate.lower - slack, upper: estimate.upper + slack, ..estimate }
}

fn widened(estimate: Estimate, slack: f64, factor: f64) -> Estimate {
    let upper = (estimate.upper + slack).min((estimate.upper * factor).ceil());
    Estimate { lower: (estimate.lower - slack).max(0.0), upper, ..estimate }
}
