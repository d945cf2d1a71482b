//! Joins and self-joins on keys, from the streams' sketches.

use quadrat_common::stream::Name;
use quadrat_summaries::{AmsSketch, Estimate};

use super::{Input, JoinAnswer, Side};
use crate::query::answer::{Answer, Context, Figure};
use crate::query::{Query, QueryError, TimeRange};

const METHOD: &str = "ams";

impl Query<'_> {
    pub fn self_join(&self, stream: &Name, time: TimeRange) -> Result<Answer, QueryError> {
        let side = self.keyed((stream, time))?;
        let mut size = side.part().self_join_size();
        let mut context = self.context(&[(&side.scope, &side.sum)])?;
        side.warn_of_unseen(&mut context);
        warn(&[&side], size, &mut context);
        if side.unseen() > 0 {
            // At worst they all have the commonest key, whose count is at most the root of the rest.
            size.upper = (size.upper.sqrt() + side.unseen() as f64).powi(2).ceil();
        }
        Ok(Answer { figure: Figure::new(size, METHOD), events: side.sum.events, context })
    }

    pub fn key_join(&self, left: Input<'_>, right: Input<'_>) -> Result<JoinAnswer, QueryError> {
        let (left, right) = (self.keyed(left)?, self.keyed(right)?);
        let size = left.part().join_size(right.part())?;
        let mut answer = self.joined([&left, &right], size, METHOD)?;
        warn(&[&left, &right], size, &mut answer.context);
        Ok(answer)
    }

    fn keyed(&self, (stream, time): Input<'_>) -> Result<Side<AmsSketch>, QueryError> {
        let scope = self.scope(stream, time)?;
        let recipe = scope.stream.definition.keys.ok_or_else(|| {
            QueryError::Invalid(format!(
                "stream `{stream}` keeps no keys; set `keyed = true` under [streams.{stream}]"
            ))
        })?;
        self.side(scope, &recipe)
    }
}

fn warn(sides: &[&Side<AmsSketch>], size: Estimate, context: &mut Context) {
    for side in sides {
        if let keyless @ 1.. = side.sum.covering.events.saturating_sub(side.part().events()) {
            let (events, name) = (side.sum.events, side.name());
            let message =
                format!("{keyless} of the {events} events of `{name}` have no key, and join nothing");
            context.warn("missing_keys", message);
        }
    }
    if size.lower == 0.0 && size.upper > 0.0 {
        let message = "the join is too small beside its streams to tell it from none; only `upper` says much";
        context.warn("wide_interval", message.to_owned());
    }
}
