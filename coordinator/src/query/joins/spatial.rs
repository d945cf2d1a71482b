//! Joins on place: declared ones from their own parts, and any distance from the trees.

use quadrat_common::stream::Name;
use quadrat_common::summary::{JoinRecipe, Places};
use quadrat_summaries::{self as summaries, AspTree, Distance, Estimate, JoinParams, JoinSummary};

use super::{Input, JoinAnswer, Side};
use crate::query::words::{Method, WarningCode};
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
        let side = |input, side| self.side(input, &JoinRecipe { params, side });
        let (left, right) = (side(left, summaries::Side::Left)?, side(right, summaries::Side::Right)?);
        let pairs = left.net(JoinSummary::subtract)?.pairs(&*right.net(JoinSummary::subtract)?)?;
        let pairs = with_own_pairs(pairs, &left, &right);
        let answer = self.joined([&left, &right], pairs, Method::SampleAndSketch)?;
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
        let near = |tree: &AspTree| {
            let [inserted, deleted] =
                [&left.sum.inserted, &left.sum.deleted].map(|layer| layer.part.pairs_within(tree, distance));
            inserted.less(deleted)
        };
        let pairs =
            with_own_pairs(near(&right.sum.inserted.part).less(near(&right.sum.deleted.part)), &left, &right);
        let remedy = "declare the join under [joins], and raise its `summary_size` if need be";
        Ok(self.joined([&left, &right], pairs, Method::Asp)?.warning_if_wide(pairs, remedy))
    }

    fn tree<'a>(&self, input @ (stream, _): Input<'a>) -> Result<Side<'a, AspTree>, QueryError> {
        let Places::Points(recipe) = stream.definition.places else {
            return Err(QueryError::Invalid(format!(
                "stream `{}` holds boxes, and `distance` joins points; declare a join with `on = \"overlap\"` or \
                 `on = \"within\"`",
                stream.name()
            )));
        };
        self.side(input, &recipe)
    }
}

/// Where both sides are the same events, each pairs with itself.
fn with_own_pairs<P>(pairs: Estimate, left: &Side<'_, P>, right: &Side<'_, P>) -> Estimate {
    if (left.name(), left.scope.span) != (right.name(), right.scope.span) {
        return pairs;
    }
    let seen = left.sum.inserted.weight.min(right.sum.inserted.weight);
    let own = seen.saturating_sub(left.sum.totals.deleted.weight) as f64;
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
            self.context.warn(WarningCode::WideInterval, message);
        }
        self
    }
}
