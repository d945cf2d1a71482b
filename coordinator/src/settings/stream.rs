//! `[streams.NAME]`

use std::fmt;
use std::ops::RangeInclusive;

use quadrat_common::daemon::settings::Section;
use quadrat_common::stream::Shape;
use quadrat_common::summary::Places;
use quadrat_common::time::Step;
use quadrat_common::units;
use quadrat_summaries::Budget;

use super::summary_size;

/// Within these limits, the largest tree still fits one frame.
const EPSILONS: RangeInclusive<f64> = 0.0001..=0.5;
const SUMMARY_SIZES: RangeInclusive<u64> = 64..=1_000_000;

#[derive(Debug, Clone, Copy)]
pub(crate) struct StreamSettings {
    pub step: Option<Step>,
    pub places: Places,
    pub keyed: bool,
}

impl StreamSettings {
    pub(super) fn read(stream: &mut Section<'_>) -> Self {
        let default = Self::default();
        let shape = stream.get("shape").unwrap_or_default();
        let size = summary_size(stream, SUMMARY_SIZES).unwrap_or(default.places.budget().bytes());
        let budget = stream.with("epsilon", |text| {
            let epsilon = text.parse().ok().filter(|epsilon| EPSILONS.contains(epsilon));
            let budget = epsilon.and_then(|epsilon| Budget::new(epsilon, size).ok());
            budget.ok_or("write a share of the events from 0.0001 to 0.5, such as 0.01 for 1%")
        });
        let timeless = stream.flag("timeless");
        if timeless && stream.has("history") {
            stream.mistake("history", "a timeless stream has no history; remove one of the two settings");
        }
        let steps = stream.tables("history", r#"[{ step = "1h" }]"#, |tier| {
            let step =
                |text: &str| Step::new(units::duration(text)?).map_err(Box::<dyn std::error::Error>::from);
            tier.require("step", "a length such as \"1h\"").with("step", step)
        });
        if steps.len() > 1 {
            stream.mistake("history", "keep to one step, such as [{ step = \"1h\" }]");
        }
        Self {
            step: steps.into_iter().flatten().next().or(default.step).filter(|_| !timeless),
            places: Places::new(shape, budget.unwrap_or(default.places.budget().with_bytes(size))),
            keyed: stream.flag("keyed"),
        }
    }
}

impl Default for StreamSettings {
    fn default() -> Self {
        let budget = Budget::new(0.01, 4_000).expect("1% is an epsilon");
        Self { step: Some(Step::MINUTE), places: Places::new(Shape::Points, budget), keyed: false }
    }
}

impl fmt::Display for StreamSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { step, places, keyed } = self;
        let (budget, boxes) = (places.budget(), if places.shape() == Shape::Boxes { "boxes, " } else { "" });
        let time = step
            .map_or("timeless".into(), |step| format!("steps of {}", units::show_duration(step.length())));
        let (size, keyed) = (units::show_bytes(budget.bytes() as u64), if *keyed { ", keyed" } else { "" });
        write!(f, "{boxes}{time}, epsilon {}, trees of {size}{keyed}", budget.epsilon())
    }
}
