//! An average, sum, least or greatest, from the summaries alone.

use std::sync::Arc;

use quadrat_common::summary::{Sum, ValueRecipe};
use quadrat_summaries::readings::{Evidence, Inference, Moments, QuantileTree};
use schemars::JsonSchema;
use serde::Serialize;

use super::measure::{Function, Measure};
use crate::catalog::Stream;
use crate::query::answer::{Answer, Context, Finding};
use crate::query::scale::Scale;
use crate::query::scope::Scope;
use crate::query::words::{Method, WarningCode};
use crate::query::{Area, Query, QueryError};
use crate::store::{Entry, Result};

#[derive(Serialize, JsonSchema)]
pub struct Aggregate {
    #[serde(flatten)]
    pub(super) measure: Measure,
    #[serde(flatten)]
    pub(super) answer: Answer,
    /// Whether no better answer follows.
    #[serde(rename = "final")]
    pub is_final: bool,
}

impl Query<'_> {
    /// Of `entries`, which are some or all of the scope's.
    pub(in crate::query) fn measure(
        &self,
        scope: &Scope<'_>,
        entries: &[Entry],
        area: Option<&Area>,
        measure: &Measure,
        context: &mut Context,
    ) -> Result<Finding, QueryError> {
        let finding = self.best_method(scope, entries, area, measure, context)?;
        if measure.function.is_extreme() && scope.totals.deleted.events > 0 && !finding.is_exact() {
            let message = "a deletion may have taken the most extreme reading, so only the bounds say much";
            context.warn(WarningCode::DeletedExtreme, message.to_owned());
        }
        Ok(finding)
    }

    fn best_method(
        &self,
        scope: &Scope<'_>,
        entries: &[Entry],
        area: Option<&Area>,
        Measure { function, value }: &Measure,
        context: &mut Context,
    ) -> Result<Finding, QueryError> {
        let (stream, trees) = (scope.stream, self.readings(scope, entries, value, context)?);
        let scale = Scale::new(&stream.definition, &trees.totals);
        let Some(area) = area else {
            let [inserted, deleted] = trees.parts();
            let finding =
                function.apply(&certain([*inserted.moments(), *deleted.moments()]), trees.parts(), scale);
            // The trees can tell what is left once an extreme has been deleted.
            let share = f64::from(*function == Function::Max);
            let is_open = function.is_extreme() && !finding.is_exact();
            let by_trees = is_open.then(|| inserted.quantile(share, deleted)).flatten();
            return Ok(by_trees.map_or(finding, |extreme| Finding::new(extreme, Method::Asp)));
        };
        let count = self.count(stream, entries, Some(area))?;
        count.warn(scope, context);
        if let Some(moments) =
            self.zone_moments(stream, entries, area, value)?.filter(|_| !count.is_from_trees)
        {
            return Ok(function.apply(&certain(moments), trees.parts(), scale));
        }
        let sampling = self.sampling(stream, entries, value)?;
        Ok(sampling.find(*function, sampling.within(&area.region), count))
    }

    /// The trees of a value, with a warning if they lack some events.
    pub(super) fn readings(
        &self,
        scope: &Scope<'_>,
        entries: &[Entry],
        value: &ValueRecipe,
        context: &mut Context,
    ) -> Result<Arc<Sum<QuantileTree>>> {
        let trees = self.sums.get(self.store, entries, value)?;
        if !trees.covers_all() {
            let (stream, value) = (scope.stream.name(), value.name());
            let message = format!(
                "some events of `{stream}` were summarised before their node knew of `{value}`, and count as having \
                 no reading; a later time range has all"
            );
            context.warn(WarningCode::PartialCoverage, message);
        }
        Ok(trees)
    }

    fn zone_moments(
        &self,
        stream: &Stream,
        entries: &[Entry],
        area: &Area,
        value: &ValueRecipe,
    ) -> Result<Option<[Moments; 2]>> {
        let Some((serial, recipe)) = area.zone.zip(stream.definition.zones.as_ref()) else { return Ok(None) };
        Ok(Some(
            self.sums
                .get(self.store, entries, recipe)?
                .parts()
                .map(|zones| zones.moments(serial, value.id())),
        ))
    }
}

/// Of readings and deletions that are all known.
fn certain(moments: [Moments; 2]) -> Inference {
    Inference { evidence: moments.map(Evidence::from), ..Inference::default() }
}
