//! Questions that the sketch of keys answers: the sizes of joins and self-joins.

use std::sync::Arc;

use quadrat_common::stream::Name;
use quadrat_common::summary::SummaryError;
use quadrat_summaries::{AmsSketch, Estimate};
use serde::Serialize;

use super::answer::{Answer, Context, Figure, Rfc3339};
use super::scope::Scope;
use super::{Query, QueryError, TimeRange};
use crate::merge::Sum;
use crate::store::StoreError;

const METHOD: &str = "ams";

#[derive(Serialize)]
pub struct JoinAnswer {
    #[serde(flatten)]
    figure: Figure,
    left_events: u64,
    right_events: u64,
    left_from: Option<Rfc3339>,
    left_to: Option<Rfc3339>,
    right_from: Option<Rfc3339>,
    right_to: Option<Rfc3339>,
    #[serde(flatten)]
    context: Context,
}

impl Query<'_> {
    pub fn self_join(&self, stream: &Name, time: TimeRange) -> Result<Answer, QueryError> {
        let side = self.side(stream, time)?;
        let mut size = side.sketch().self_join_size();
        if side.unsketched() > 0 {
            // At worst they all have the commonest key, whose count is at most the root of the rest.
            size.upper = (size.upper.sqrt() + side.unsketched() as f64).powi(2).ceil();
        }
        let mut context = self.context(&[(&side.scope, &side.sum)])?;
        side.warn(&mut context);
        Ok(Answer { figure: figure(size, &mut context), events: side.sum.events, context })
    }

    pub fn key_join(
        &self,
        left: (&Name, TimeRange),
        right: (&Name, TimeRange),
    ) -> Result<JoinAnswer, QueryError> {
        let (left, right) = (self.side(left.0, left.1)?, self.side(right.0, right.1)?);
        let mut size =
            left.sketch().join_size(right.sketch()).map_err(SummaryError::from).map_err(StoreError::from)?;
        // At worst, an event that no sketch saw pairs with every event on the other side.
        let [(left_seen, left_unseen), (right_seen, right_unseen)] =
            [&left, &right].map(|side| (side.sketch().events() as f64, side.unsketched() as f64));
        size.upper += left_unseen * (right_seen + right_unseen) + left_seen * right_unseen;

        let mut context = self.context(&[(&left.scope, &left.sum), (&right.scope, &right.sum)])?;
        left.warn(&mut context);
        if !Arc::ptr_eq(&left.sum, &right.sum) {
            right.warn(&mut context);
        }
        let [(left_from, left_to), (right_from, right_to)] =
            [&left, &right].map(|side| side.scope.ends(&side.sum));
        Ok(JoinAnswer {
            figure: figure(size, &mut context),
            left_events: left.sum.events,
            right_events: right.sum.events,
            left_from: left_from.map(Rfc3339),
            left_to: left_to.map(Rfc3339),
            right_from: right_from.map(Rfc3339),
            right_to: right_to.map(Rfc3339),
            context,
        })
    }

    fn side(&self, stream: &Name, time: TimeRange) -> Result<Side, QueryError> {
        let scope = self.scope(stream, time)?;
        let recipe = scope.stream.definition.keys.ok_or_else(|| {
            QueryError::Invalid(format!(
                "stream `{stream}` keeps no keys; set `keyed = true` under [streams.{stream}]"
            ))
        })?;
        Ok(Side { sum: self.sum(&scope, &recipe)?, scope })
    }
}

struct Side {
    scope: Scope,
    sum: Arc<Sum<AmsSketch>>,
}

impl Side {
    fn sketch(&self) -> &AmsSketch {
        &self.sum.covering.part
    }

    /// Events that were summarised before their node knew the stream to be keyed.
    fn unsketched(&self) -> u64 {
        self.sum.events.saturating_sub(self.sum.covering.events)
    }

    fn warn(&self, context: &mut Context) {
        let (name, events, covered) =
            (&self.scope.stream.definition.name, self.sum.events, self.sum.covering.events);
        if covered < events {
            let message = format!(
                "the estimate covers {covered} of the {events} events of `{name}`; the others were summarised before \
                 it was keyed, and only raise `upper`. Ask for a later time range"
            );
            context.warn("partial_coverage", message);
        }
        if let keyless @ 1.. = covered.saturating_sub(self.sketch().events()) {
            context.warn(
                "missing_keys",
                format!("{keyless} of the {events} events of `{name}` have no key, and join nothing"),
            );
        }
    }
}

fn figure(size: Estimate, context: &mut Context) -> Figure {
    if size.lower == 0.0 && size.upper > 0.0 {
        let message = "the join is too small beside its streams to tell it from none; only `upper` says much";
        context.warn("wide_interval", message.to_owned());
    }
    Figure::new(size, METHOD)
}
