//! Joins on place: declared ones from their own parts, and any distance from the trees.

use quadrat_common::stream::Name;
use quadrat_common::summary::{JoinRecipe, Places};
use quadrat_summaries::{self as summaries, AspTree, Distance, Estimate, JoinParams};

use super::{Input, JoinAnswer, Side};
use crate::query::{Query, QueryError};

/// Bounds that lie further apart than this share of the estimate get a warning.
const USEFUL_WIDTH: f64 = 0.5;

impl Query<'_> {
    pub fn declared_join(
        &self,
        name: &Name,
        params: JoinParams,
        left: Input<'_>,
        right: Input<'_>,
    ) -> Result<JoinAnswer, QueryError> {
        let side = |(stream, time), side| self.side(self.scope(stream, time)?, &JoinRecipe { params, side });
        let (left, right) = (side(left, summaries::Side::Left)?, side(right, summaries::Side::Right)?);
        let pairs = with_own_pairs(left.part().pairs(right.part())?, &left, &right);
        let answer = self.joined([&left, &right], pairs, "sample+sketch")?;
        let remedy =
            format!("raise `summary_size` under [joins.{name}], which then covers those events alone");
        Ok(answer.warning_if_wide(pairs, &remedy))
    }

    pub fn tree_join(
        &self,
        distance: Distance,
        left: Input<'_>,
        right: Input<'_>,
    ) -> Result<JoinAnswer, QueryError> {
        let (left, right) = (self.tree(left)?, self.tree(right)?);
        let pairs = with_own_pairs(left.part().pairs_within(right.part(), distance), &left, &right);
        let remedy = "declare the join under [joins], and raise its `summary_size` if need be";
        Ok(self.joined([&left, &right], pairs, "asp")?.warning_if_wide(pairs, remedy))
    }

    fn tree(&self, (stream, time): Input<'_>) -> Result<Side<AspTree>, QueryError> {
        let scope = self.scope(stream, time)?;
        let Places::Points(recipe) = scope.stream.definition.places else {
            return Err(QueryError::Invalid(format!(
                "stream `{stream}` holds boxes, and `distance` joins points; declare a join with `on = \"overlap\"` \
                 or `on = \"within\"`"
            )));
        };
        self.side(scope, &recipe)
    }
}

/// Where both sides are the same events, each pairs with itself.
fn with_own_pairs<P>(pairs: Estimate, left: &Side<P>, right: &Side<P>) -> Estimate {
    if (left.name(), left.scope.span) != (right.name(), right.scope.span) {
        return pairs;
    }
    let own = left.sum.covering.events.min(right.sum.covering.events) as f64;
    Estimate {
        value: pairs.value.max(own),
        lower: pairs.lower.max(own),
        upper: pairs.upper.max(own),
        ..pairs
    }
}

impl JoinAnswer {
    fn warning_if_wide(mut self, pairs: Estimate, remedy: &str) -> Self {
        if pairs.upper - pairs.lower > USEFUL_WIDTH * pairs.value {
            let message = format!("the bounds are far apart; to tighten them for events to come, {remedy}");
            self.context.warn("wide_interval", message);
        }
        self
    }
}
