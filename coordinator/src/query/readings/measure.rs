//! A function of one value, and how it follows from what was seen.

use std::str::FromStr;

use quadrat_common::summary::ValueRecipe;
use quadrat_summaries::readings::{Inference, QuantileTree};
use quadrat_summaries::{Basis, Estimate};
use schemars::JsonSchema;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::query::answer::Finding;
use crate::query::scale::Scale;
use crate::query::words::Method;

/// The most that floats move a sum, as a share of its terms' sizes: hundreds of roundings, one after another.
const ROUNDING: f64 = 1e-13;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Function {
    Avg,
    Sum,
    Min,
    Max,
}

#[derive(Debug, Clone)]
pub struct Measure {
    pub function: Function,
    pub value: ValueRecipe,
}

impl FromStr for Function {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "avg" | "average" | "mean" => Ok(Self::Avg),
            "sum" => Ok(Self::Sum),
            "min" => Ok(Self::Min),
            "max" => Ok(Self::Max),
            _ => Err("write avg, sum, min or max; /quantiles has the median"),
        }
    }
}

/// As the parameters that asked for it.
impl Serialize for Measure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("fn", &self.function)?;
        map.serialize_entry("of", self.value.name())?;
        map.end()
    }
}

impl Function {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Avg => "avg",
            Self::Sum => "sum",
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    pub(super) fn is_extreme(self) -> bool {
        matches!(self, Self::Min | Self::Max)
    }

    /// `trees` hold every reading and deletion that was not seen, and perhaps more.
    pub(super) fn apply(self, inference: &Inference, trees: [&QuantileTree; 2], scale: Scale) -> Finding {
        let is_exact = inference.is_exact();
        let method = if is_exact { Method::Exact } else { Method::Sample };
        let seen = inference.evidence[0].seen().range();
        let range = [seen, trees[0].moments().range()].into_iter().flatten().reduce(union);
        let Some((seen, range)) = seen.zip(range).filter(|_| inference.weight() > 0.0) else {
            return Finding::nothing(is_exact || range.is_none(), method);
        };
        let estimate = match self {
            Self::Avg => inference.average(range).map(|it| scale.average(it, range, inference.weight())),
            Self::Sum => Some(scale.sum(inference.sum(), range)),
            Self::Min | Self::Max => {
                let [all_seen, all_deletions_seen] = inference.unseen.map(|unseen| unseen.weight == 0.0);
                let unseen = trees[1].moments().range().filter(|_| !all_deletions_seen);
                let deleted =
                    [inference.evidence[1].seen().range(), unseen].into_iter().flatten().reduce(union);
                Some(self.extreme(seen, if all_seen { seen } else { range }, deleted))
            }
        };
        let mut finding = estimate.map_or(Finding::nothing(is_exact, method), |it| Finding::new(it, method));
        // Each summary rounds its sum, and a deletion takes a rounded sum off another.
        let terms = inference.evidence.iter().map(|it| it.seen().weight() as f64).sum::<f64>();
        let rounding = ROUNDING * terms * seen[0].abs().max(seen[1].abs());
        finding.rounding = match self {
            Self::Avg => rounding / inference.weight(),
            Self::Sum => scale.in_units(rounding),
            Self::Min | Self::Max => 0.0,
        };
        finding
    }

    /// The most extreme reading `seen` is still there, unless a deletion may have taken it.
    fn extreme(self, seen: [f64; 2], mut bounds: [f64; 2], deleted: Option<[f64; 2]>) -> Estimate {
        let side = usize::from(self == Self::Max);
        let value = seen[side];
        if deleted.is_none_or(|[least, greatest]| !(least..=greatest).contains(&value)) {
            bounds[1 - side] = value;
        }
        Estimate { value, lower: bounds[0], upper: bounds[1], basis: Basis::Certain }
    }
}

pub(super) fn union(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}
