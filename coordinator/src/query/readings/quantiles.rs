//! The readings below which given shares lie.

use quadrat_common::stream::Name;
use quadrat_common::summary::ValueRecipe;
use quadrat_summaries::Estimate;
use quadrat_summaries::readings::SampledQuantiles;
use schemars::JsonSchema;
use serde::Serialize;

use crate::catalog::Stream;
use crate::query::answer::{Bounds, Context, Events, Finding, Number, Quality};
use crate::query::words::Method;
use crate::query::{Area, Query, QueryError, TimeRange};

#[derive(Serialize, JsonSchema)]
pub struct Quantiles {
    of: Name,
    #[serde(flatten)]
    quality: Quality,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    context: Context,
    quantiles: Vec<Quantile>,
}

#[derive(Serialize, JsonSchema)]
struct Quantile {
    q: Number,
    #[serde(flatten)]
    bounds: Bounds,
}

impl Query<'_> {
    pub fn quantiles(
        &self,
        stream: &Stream,
        time: TimeRange,
        area: Option<&Area>,
        value: &ValueRecipe,
        shares: &[f64],
    ) -> Result<Quantiles, QueryError> {
        let scope = self.scope(stream, time)?;
        let mut context = self.context(&[&scope])?;
        let trees = self.readings(&scope, &scope.entries, value, &mut context)?;
        let [inserted, deleted] = trees.parts();
        // Rounded weights move every rank, so each bound is that of a share a little further out.
        let around = |weight: f64| {
            let blur = scope.scale().rank_blur(weight);
            shares
                .iter()
                .flat_map(move |share| [share - blur, *share, share + blur].map(|it| it.clamp(0.0, 1.0)))
        };
        let (estimates, is_certain, method) = match area {
            None => {
                let weight = inserted.moments().weight().saturating_sub(deleted.moments().weight());
                (inserted.quantiles(&around(weight as f64).collect::<Vec<_>>(), deleted), true, Method::Asp)
            }
            Some(area) => {
                let sampling = self.sampling(stream, &scope.entries, value)?;
                let count = self.count(stream, &scope.entries, Some(area))?;
                let inference = sampling.infer(sampling.strata(sampling.within(&area.region)), count);
                let sorted = SampledQuantiles::new(
                    sampling.within(&area.region),
                    inference.unseen.map(|it| it.weight),
                );
                let estimates =
                    around(inference.weight()).map(|share| sorted.quantile(share, sampling.range()?));
                (
                    estimates.collect(),
                    inference.is_exact(),
                    if inference.is_exact() { Method::Exact } else { Method::Sample },
                )
            }
        };

        let mut quality = Quality::default();
        let quantile = |(index, &share)| {
            let finding = match estimates.as_ref().map(|all: &Vec<Estimate>| &all[3 * index..]) {
                Some([below, at, above, ..]) => {
                    Finding::new(Estimate { lower: below.lower, upper: above.upper, ..*at }, method)
                }
                _ => Finding::nothing(is_certain, method),
            };
            Quantile { q: Number(share), bounds: quality.note(finding, &mut context) }
        };
        let quantiles = shares.iter().enumerate().map(quantile).collect();
        Ok(Quantiles { of: value.name().clone(), quality, events: scope.events(), context, quantiles })
    }
}
