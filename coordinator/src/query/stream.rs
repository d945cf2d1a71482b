//! What a stream is, and what it holds.

use quadrat_common::stream::{self, Name};
use quadrat_common::summary::{Definition, Places, SampleRecipe};
use quadrat_common::units;
use schemars::JsonSchema;
use serde::Serialize;

use super::answer::{Context, Events, Number, Rfc3339};
use super::scope::Scope;
use super::{Query, QueryError, TimeRange};
use crate::catalog::Stream;

/// A stream's definition in the words of its settings, and its events.
#[derive(Serialize, JsonSchema)]
pub struct StreamOverview {
    name: Name,
    definition: Settings,
    #[serde(flatten)]
    events: Events,
    deletions: u64,
    first: Option<Rfc3339>,
    last: Option<Rfc3339>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Definition")]
struct Settings {
    shape: &'static str,
    epsilon: f64,
    summary_size: String,
    keyed: bool,
    weighted: bool,
    weight_unit: Option<Number>,
    timeless: bool,
    history: Vec<Tier>,
    bounds: Option<[f64; 4]>,
    zones: usize,
    values: Vec<Name>,
    sample: Option<u32>,
    expire: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Tier {
    step: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    keep: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct StreamAnswer {
    #[serde(flatten)]
    overview: StreamOverview,
    extent: Option<[f64; 4]>,
    #[serde(flatten)]
    context: Context,
}

impl StreamOverview {
    fn new(scope: &Scope<'_>) -> Self {
        let Definition { name, history, space, weight_unit, places, tracks, .. } = &scope.stream.definition;
        let tier = |tier: &stream::Tier| Tier {
            step: tier.step.to_string(),
            keep: tier.keep.map(units::show_duration),
        };
        let definition = Settings {
            shape: if tracks.is_some() { "tracks" } else { places.shape().as_str() },
            expire: tracks.as_ref().map(|tracks| units::show_duration(tracks.expire)),
            epsilon: places.budget().epsilon(),
            summary_size: units::show_bytes(places.budget().bytes() as u64),
            keyed: scope.stream.definition.keys().is_some(),
            weighted: weight_unit.is_some(),
            weight_unit: weight_unit.map(|unit| Number(unit.times(1.0))),
            timeless: history.is_none(),
            history: history.iter().flat_map(|history| history.tiers()).map(tier).collect(),
            bounds: (*space).into(),
            zones: scope.stream.zones.len(),
            values: scope.stream.definition.value_names().cloned().collect(),
            sample: scope.stream.definition.sample().map(SampleRecipe::size),
        };
        let (first, last) =
            scope.selection.totals.times.map(|(first, last)| (Rfc3339(first), Rfc3339(last))).unzip();
        Self {
            name: name.clone(),
            definition,
            events: scope.events(),
            deletions: scope.selection.totals.deleted.events,
            first,
            last,
        }
    }
}

impl Query<'_> {
    /// Over all time. Decodes no summary.
    pub fn overview(&self, stream: &Stream) -> Result<StreamOverview, QueryError> {
        Ok(StreamOverview::new(&self.scope(stream, TimeRange::default())?))
    }

    pub fn stream(&self, stream: &Stream, time: TimeRange) -> Result<StreamAnswer, QueryError> {
        let scope = self.scope(stream, time)?;
        let entries = scope.selection.touched();
        let extent = match &stream.definition.places {
            Places::Points(recipe) => self.add_up(entries, recipe)?.inserted.part.extent(),
            Places::Boxes(recipe) => self.add_up(entries, recipe)?.inserted.part.extent(),
        };
        Ok(StreamAnswer {
            overview: StreamOverview::new(&scope),
            extent: extent.map(|bbox| stream.definition.space.edges(bbox)),
            context: self.context(&[&scope])?,
        })
    }
}
