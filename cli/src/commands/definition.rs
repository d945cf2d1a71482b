//! A stream's settings, as `streams` and `status` word them.

use serde::Deserialize;

use crate::text::{Text, list};

#[derive(Deserialize)]
pub struct Definition {
    shape: Text,
    pub epsilon: f64,
    pub summary_size: Text,
    keyed: bool,
    /// What weights are rounded to, if there are any.
    pub weight_unit: Option<f64>,
    timeless: bool,
    history: Vec<Tier>,
    /// Those of a flat space.
    pub bounds: Option<[f64; 4]>,
    pub zones: u64,
    pub values: Vec<Text>,
    /// The events in a shipped sample, if there is one.
    pub sample: Option<u64>,
    /// How long an object of a stream of tracks may be silent.
    pub expire: Option<Text>,
}

#[derive(Deserialize)]
struct Tier {
    step: Text,
    keep: Option<Text>,
}

impl Definition {
    /// Such as `keyed flat points`.
    pub fn kind(&self) -> String {
        let traits = [
            (self.keyed, "keyed "),
            (self.weight_unit.is_some(), "weighted "),
            (self.bounds.is_some(), "flat "),
        ];
        let words: String = traits.into_iter().filter_map(|(holds, word)| holds.then_some(word)).collect();
        format!("{words}{}", self.shape)
    }

    /// Such as `1m for 2d, 1h`, whose last tier is kept for ever.
    pub fn tiers(&self) -> String {
        let tier = |Tier { step, keep }: &Tier| {
            keep.as_ref().map_or(step.to_string(), |keep| format!("{step} for {keep}"))
        };
        if self.timeless { "timeless".to_owned() } else { list(self.history.iter().map(tier)) }
    }
}
