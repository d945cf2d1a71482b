//! What a stream is, and what it holds.

use quadrat_common::stream::{Definition, Name};
use quadrat_common::summary::{Places, Recipe};
use quadrat_common::time::Moment;
use quadrat_common::units;
use quadrat_summaries::{AspTree, BBox, BoxTrees};
use serde::Serialize;

use super::answer::{Context, Rfc3339};
use super::scope::Scope;
use super::{Query, QueryError, TimeRange};
use crate::store::StreamRecord;

/// A stream's definition in the words of its settings, and its events in all.
#[derive(Serialize)]
pub struct StreamOverview {
    name: Name,
    definition: Settings,
    events: u64,
    first: Option<Rfc3339>,
    last: Option<Rfc3339>,
}

#[derive(Serialize)]
struct Settings {
    shape: &'static str,
    epsilon: f64,
    summary_size: String,
    keyed: bool,
    timeless: bool,
    history: Vec<Tier>,
}

#[derive(Serialize)]
struct Tier {
    step: String,
}

#[derive(Serialize)]
pub struct StreamAnswer {
    #[serde(flatten)]
    overview: StreamOverview,
    extent: Option<[f64; 4]>,
    #[serde(flatten)]
    context: Context,
}

impl StreamOverview {
    fn new(definition: &Definition, events: u64, times: Option<(Moment, Moment)>) -> Self {
        let Definition { name, step, places, keys, joins: _ } = definition;
        let definition = Settings {
            shape: places.shape().as_str(),
            epsilon: places.budget().epsilon(),
            summary_size: units::show_bytes(places.budget().bytes() as u64),
            keyed: keys.is_some(),
            timeless: step.is_none(),
            history: step.iter().map(|step| Tier { step: units::show_duration(step.length()) }).collect(),
        };
        let (first, last) = times.map(|(first, last)| (Rfc3339(first), Rfc3339(last))).unzip();
        Self { name: name.clone(), definition, events, first, last }
    }
}

impl From<&StreamRecord> for StreamOverview {
    fn from(stream: &StreamRecord) -> Self {
        Self::new(&stream.definition, stream.events, stream.times)
    }
}

impl Query<'_> {
    pub fn stream(&self, stream: &Name, time: TimeRange) -> Result<StreamAnswer, QueryError> {
        let scope = self.scope(stream, time)?;
        match &scope.stream.definition.places {
            Places::Points(recipe) => self.describe(&scope, recipe, AspTree::extent),
            Places::Boxes(recipe) => self.describe(&scope, recipe, BoxTrees::extent),
        }
    }

    fn describe<R: Recipe>(
        &self,
        scope: &Scope,
        recipe: &R,
        extent: fn(&R::Part) -> Option<BBox>,
    ) -> Result<StreamAnswer, QueryError> {
        let sum = self.sum(scope, recipe)?;
        Ok(StreamAnswer {
            overview: StreamOverview::new(&scope.stream.definition, sum.events, sum.times),
            extent: extent(&sum.covering.part).map(BBox::to_array),
            context: self.context(&[(scope, &sum)])?,
        })
    }
}
