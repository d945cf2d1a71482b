//! Questions that the trees answer: how many are in a box, and where most are.

use quadrat_common::stream::Name;
use quadrat_common::summary::{Places, Recipe};
use quadrat_summaries::{BBox, Estimate, Level};
use serde::Serialize;

use super::answer::{Answer, Context, Feature, Figure, Number};
use super::scope::Scope;
use super::{Query, QueryError, TimeRange};

const METHOD: &str = "asp";
/// The most cells in one answer.
pub const LIMIT_MAX: usize = 10_000;
/// How many of the fullest cells are listed when neither a share nor a limit is given.
const FULLEST: usize = 10;

pub struct HotspotQuery {
    pub share: Option<f64>,
    pub level: Option<Level>,
    pub within: BBox,
    pub limit: Option<usize>,
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "FeatureCollection")]
pub struct Hotspots {
    level: u32,
    epsilon: Number,
    confidence: u8,
    method: &'static str,
    events: u64,
    #[serde(flatten)]
    context: Context,
    features: Vec<Feature>,
}

impl Query<'_> {
    pub fn range(&self, stream: &Name, time: TimeRange, bbox: BBox) -> Result<Answer, QueryError> {
        let scope = self.scope(stream, time)?;
        match &scope.stream.definition.places {
            Places::Points(recipe) => self.count(&scope, recipe, |tree| tree.count_in(bbox)),
            Places::Boxes(recipe) => self.count(&scope, recipe, |trees| trees.count_overlapping(bbox)),
        }
    }

    fn count<R: Recipe>(
        &self,
        scope: &Scope,
        recipe: &R,
        count: impl FnOnce(&R::Part) -> Estimate,
    ) -> Result<Answer, QueryError> {
        let sum = self.sum(scope, recipe)?;
        let figure = Figure::new(count(&sum.covering.part), METHOD);
        Ok(Answer { figure, events: sum.events, context: self.context(&[(scope, &sum)])? })
    }

    pub fn hotspots(
        &self,
        stream: &Name,
        time: TimeRange,
        query: &HotspotQuery,
    ) -> Result<Hotspots, QueryError> {
        let scope = self.scope(stream, time)?;
        let Places::Points(recipe) = scope.stream.definition.places else {
            return Err(QueryError::Invalid(format!(
                "stream `{stream}` holds boxes, and only points have hotspots; `range` counts the boxes that \
                 overlap a `bbox`"
            )));
        };
        let sum = self.sum(&scope, &recipe)?;
        let tree = &sum.covering.part;
        let mut context = self.context(&[(&scope, &sum)])?;
        let level = query.level.unwrap_or_else(|| tree.suited_level(query.within));

        let too_small = |share: f64, epsilon: f64| {
            QueryError::Invalid(format!(
                "`share` ({share}) must exceed the stream's epsilon ({epsilon}); raise it, or leave it out to get \
                 the fullest cells"
            ))
        };
        let spots = match query.share {
            None => tree.fullest(level, query.limit.unwrap_or(FULLEST), query.within),
            Some(share) if share <= recipe.0.epsilon() => return Err(too_small(share, recipe.0.epsilon())),
            Some(share) => {
                // Trees built before the stream's epsilon was lowered can still be too coarse.
                let mut spots = tree
                    .hotspots(level, share, query.within)
                    .map_err(|error| too_small(share, error.epsilon))?;
                let (found, limit) = (spots.len(), query.limit.unwrap_or(LIMIT_MAX));
                if found > limit {
                    context.warn(
                        "truncated",
                        format!("{found} cells reach the share; `limit` keeps the fullest {limit}"),
                    );
                    spots.truncate(limit);
                }
                spots
            }
        };
        Ok(Hotspots {
            level: level.get(),
            epsilon: Number(tree.epsilon()),
            confidence: 1,
            method: METHOD,
            events: sum.events,
            context,
            features: spots.into_iter().map(|spot| Feature::new(spot.cell.bbox(), spot.count)).collect(),
        })
    }
}
