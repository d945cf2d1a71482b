//! How many pairs two streams make. The methods differ; what an answer says about its sides does not.

mod keys;
mod spatial;

use std::sync::Arc;

use quadrat_common::stream::Name;
use quadrat_common::summary::Recipe;
use quadrat_summaries::Estimate;
use serde::Serialize;

use super::answer::{Context, Figure, Number, Rfc3339};
use super::scope::Scope;
use super::{Query, QueryError, TimeRange};
use crate::merge::Sum;

/// One side of a join as it was asked for.
pub type Input<'a> = (&'a Name, TimeRange);

#[derive(Serialize)]
pub struct JoinAnswer {
    #[serde(flatten)]
    figure: Figure,
    left_events: u64,
    right_events: u64,
    left_coverage: Number,
    right_coverage: Number,
    left_from: Option<Rfc3339>,
    left_to: Option<Rfc3339>,
    right_from: Option<Rfc3339>,
    right_to: Option<Rfc3339>,
    #[serde(flatten)]
    context: Context,
}

/// One side of a join, added up.
struct Side<P> {
    scope: Scope,
    sum: Arc<Sum<P>>,
}

impl Query<'_> {
    fn side<R: Recipe>(&self, scope: Scope, recipe: &R) -> Result<Side<R::Part>, QueryError> {
        Ok(Side { sum: self.sum(&scope, recipe)?, scope })
    }

    /// The answer for a join whose parts make `pairs`.
    fn joined<P>(
        &self,
        [left, right]: [&Side<P>; 2],
        mut pairs: Estimate,
        method: &'static str,
    ) -> Result<JoinAnswer, QueryError> {
        // At worst, an event that no part saw pairs with every event on the other side.
        pairs.upper += left.unseen() as f64 * right.sum.events as f64
            + left.sum.covering.events as f64 * right.unseen() as f64;
        let mut context = self.context(&[(&left.scope, &left.sum), (&right.scope, &right.sum)])?;
        left.warn_of_unseen(&mut context);
        right.warn_of_unseen(&mut context);
        let [(left_from, left_to), (right_from, right_to)] =
            [left, right].map(|side| side.scope.ends(&side.sum));
        Ok(JoinAnswer {
            figure: Figure::new(pairs, method),
            left_events: left.sum.events,
            right_events: right.sum.events,
            left_coverage: Number(left.coverage()),
            right_coverage: Number(right.coverage()),
            left_from: left_from.map(Rfc3339),
            left_to: left_to.map(Rfc3339),
            right_from: right_from.map(Rfc3339),
            right_to: right_to.map(Rfc3339),
            context,
        })
    }
}

impl<P> Side<P> {
    fn part(&self) -> &P {
        &self.sum.covering.part
    }

    fn name(&self) -> &Name {
        &self.scope.stream.definition.name
    }

    /// Events that were summarised before their node knew to keep this part.
    fn unseen(&self) -> u64 {
        self.sum.events.saturating_sub(self.sum.covering.events)
    }

    fn coverage(&self) -> f64 {
        if self.unseen() == 0 { 1.0 } else { self.sum.covering.events as f64 / self.sum.events as f64 }
    }

    fn warn_of_unseen(&self, context: &mut Context) {
        if self.unseen() > 0 {
            let message = format!(
                "the estimate covers {} of the {} events of `{}` ({}%); the others were summarised before their \
                 node knew of the join as it is now, and only raise `upper`. Ask for a later time range",
                self.sum.covering.events,
                self.sum.events,
                self.name(),
                (self.coverage() * 1000.0).floor() / 10.0,
            );
            context.warn("partial_coverage", message);
        }
    }
}
