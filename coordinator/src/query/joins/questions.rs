//! Which join is asked for, and over which events.

use quadrat_api::answer::{JoinAnswer, JoinOrList};
use quadrat_api::question::{DeclaredJoin, Join, JoinPeriods, Period, SidePeriods};

use crate::catalog::Stream;
use crate::query::scope::Scope;
use crate::query::{Answerable, Query, QueryError, params};

impl Answerable for DeclaredJoin {
    fn answer(&self, query: &Query<'_>) -> Result<JoinAnswer, QueryError> {
        let (name, join) = params::find(query.view.joins(), "join", &self.name)?;
        let streams = [query.stream(join.left.as_str())?, query.stream(join.right.as_str())?];
        let sides = query.sides(streams, &self.periods)?;
        match join.params(query.view.sketch_seed()) {
            Some(params) => query.declared_join(name, params, sides),
            None => query.key_join(sides),
        }
    }
}

impl Answerable for Join {
    fn answer(&self, query: &Query<'_>) -> Result<JoinOrList, QueryError> {
        let stream = |side, name: &Option<String>| {
            query.stream(name.as_ref().ok_or_else(|| params::missing(side, "STREAM"))?)
        };
        let (left, right) = (stream("left", &self.left)?, stream("right", &self.right)?);
        let distance = params::read("distance", &self.distance, |text| match left.definition.space {
            space if space == right.definition.space => space.distance(text),
            _ => Err("the streams lie in different spaces; both need the same `bounds`".into()),
        })?;
        let on = params::read("on", &self.on, |on| match (on, distance) {
            ("key", None) | ("distance", Some(_)) => Ok(()),
            ("distance", None) => Err("add distance=200m, or another length"),
            ("key", Some(_)) => Err("a join on keys has no `distance`; drop one of the two"),
            _ => Err("write on=key or distance=200m; any other join must be declared under [joins]"),
        })?;
        let sides = query.sides([left, right], &self.periods)?;
        let answer = match (distance, on) {
            (Some(distance), _) => query.tree_join(distance, sides),
            (None, Some(())) => query.key_join(sides),
            (None, None) => Err(params::missing("on", "key, or distance=200m")),
        };
        Ok(JoinOrList::Join(answer?.into()))
    }
}

impl Query<'_> {
    fn sides<'a>(
        &self,
        [left, right]: [&'a Stream; 2],
        periods: &JoinPeriods,
    ) -> Result<[Scope<'a>; 2], QueryError> {
        let SidePeriods { left_from, left_to, left_last, right_from, right_to, right_last } =
            periods.sides.clone();
        let both = params::time_range("", &periods.both)?;
        let side = |stream, prefix, from, to, last| {
            self.scope_over(stream, params::time_range(prefix, &Period { from, to, last })?.or(both))
        };
        Ok([
            side(left, "left_", left_from, left_to, left_last)?,
            side(right, "right_", right_from, right_to, right_last)?,
        ])
    }
}
