//! How many pairs two streams make. The methods differ; what an answer says about its sides does not.

mod keys;
mod spatial;

use std::borrow::Cow;
use std::sync::Arc;

use quadrat_common::stream::Name;
use quadrat_common::summary::{Recipe, Sum, Totals};
use quadrat_summaries::{Estimate, MergeError};
use schemars::JsonSchema;
use serde::Serialize;

use super::answer::{Context, Figure, Number, Rfc3339};
use super::scope::Scope;
use super::words::{Method, WarningCode};
use super::{Query, QueryError, TimeRange};
use crate::catalog::Stream;

/// One side of a join as it was asked for.
pub type Input<'a> = (&'a Stream, TimeRange);

#[derive(Serialize, JsonSchema)]
pub struct JoinAnswer {
    #[serde(flatten)]
    figure: Figure,
    left_events: u64,
    right_events: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    left_weight: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    right_weight: Option<Number>,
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
struct Side<'a, P> {
    scope: Scope<'a>,
    sum: Arc<Sum<P>>,
}

impl Query<'_> {
    fn side<'a, R: Recipe>(
        &self,
        (stream, time): Input<'a>,
        recipe: &R,
    ) -> Result<Side<'a, R::Part>, QueryError> {
        let scope = self.scope(stream, time)?;
        Ok(Side { sum: self.sum(&scope, recipe)?, scope })
    }

    /// The answer for a join whose parts make `pairs`.
    fn joined<P>(
        &self,
        [left, right]: [&Side<'_, P>; 2],
        mut pairs: Estimate,
        method: Method,
    ) -> Result<JoinAnswer, QueryError> {
        // At worst, an event that no part saw pairs with every event on the other side.
        let unseen = left.unseen() as f64 * right.rows() as f64 + left.seen() as f64 * right.unseen() as f64;
        pairs.upper += unseen;
        // A deletion and its event may then be one seen and one not.
        if unseen > 0.0 && (left.has_deletions() || right.has_deletions()) {
            pairs.lower = 0.0;
        }
        let mut context = self.context(&[&left.scope, &right.scope])?;
        left.warn_of_unseen(&mut context);
        right.warn_of_unseen(&mut context);
        let [(left_from, left_to), (right_from, right_to)] = [left, right].map(|side| side.scope.ends());
        Ok(JoinAnswer {
            figure: Figure::new(left.scope.scale().pairs(right.scope.scale(), pairs), method),
            left_events: left.sum.totals.events(),
            right_events: right.sum.totals.events(),
            left_weight: left.scope.events().weight,
            right_weight: right.scope.events().weight,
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

impl<P: Clone> Side<'_, P> {
    /// The part of the events that are left. Sketches subtract before they multiply.
    fn net(&self, subtract: fn(&mut P, &P) -> Result<(), MergeError>) -> Result<Cow<'_, P>, MergeError> {
        let mut net = Cow::Borrowed(&self.sum.inserted.part);
        if self.sum.deleted.weight > 0 {
            subtract(net.to_mut(), &self.sum.deleted.part)?;
        }
        Ok(net)
    }
}

impl<P> Side<'_, P> {
    fn name(&self) -> &Name {
        self.scope.stream.name()
    }

    fn has_deletions(&self) -> bool {
        self.sum.totals.deleted.weight > 0
    }

    /// The weight of the events and of the deletions.
    fn rows(&self) -> u64 {
        let Totals { inserted, deleted, .. } = self.sum.totals;
        inserted.weight + deleted.weight
    }

    fn seen(&self) -> u64 {
        self.sum.inserted.weight + self.sum.deleted.weight
    }

    /// What was summarised before its node knew to keep this part.
    fn unseen(&self) -> u64 {
        self.rows().saturating_sub(self.seen())
    }

    fn coverage(&self) -> f64 {
        if self.unseen() == 0 { 1.0 } else { self.seen() as f64 / self.rows() as f64 }
    }

    /// Words for `weight` of the side's rows.
    fn share(&self, weight: u64) -> String {
        let (name, rows) = (self.name(), self.rows());
        let percent = (weight as f64 / rows as f64 * 1000.0).floor() / 10.0;
        match self.scope.stream.definition.weight_unit {
            None => format!("{weight} of the {rows} events of `{name}` ({percent}%)"),
            Some(_) => format!("events with {percent}% of the weight of `{name}`"),
        }
    }

    fn warn_of_unseen(&self, context: &mut Context) {
        if self.unseen() > 0 {
            let message = format!(
                "the estimate covers {}; the others were summarised before their node knew of the join as it is now, \
                 and only widen the bounds. Ask for a later time range",
                self.share(self.seen())
            );
            context.warn(WarningCode::PartialCoverage, message);
        }
    }
}
