//! Joins on place: declared ones from their own parts, and any distance from the trees.

use std::collections::BTreeMap;

use quadrat_api::answer::{FeatureCollection, JoinAnswer, Method, Quality, WarningCode};
use quadrat_common::stream::Name;
use quadrat_common::summary::{JoinRecipe, Places};
use quadrat_summaries::{
    self as summaries, AspTree, BBox, Cell, Distance, Estimate, Focus, JoinParams, JoinSummary, Level,
};

use super::{Layers, Side, counts, finding, net, pairs, unseen_pairs};
use crate::query::cells::CELLS_MAX;
use crate::query::scope::Scope;
use crate::query::selection::{Bracket, Summed};
use crate::query::{Area, Query, QueryError, features};

/// Without a `level`, about so many cells span the left events.
const CELLS_ACROSS: f64 = 64.0;
/// Bounds that lie further apart than this share of the estimate get a warning.
const USEFUL_WIDTH: f64 = 0.5;

impl Query<'_> {
    pub(super) fn declared_join(
        &self,
        name: &Name,
        params: JoinParams,
        scopes: [Scope<'_>; 2],
        area: Option<&Area>,
    ) -> Result<JoinAnswer, QueryError> {
        let by_samples = area.is_some() || params.time_apart().is_some();
        let [left, right] = self.sampled_sides(params, scopes, by_samples)?;
        let sides = [&left, &right];
        let pairs = pairs(sides, |left, right| {
            let (ours, theirs) = (net(left, JoinSummary::subtract)?, net(right, JoinSummary::subtract)?);
            Ok(match area {
                Some(area) => ours.pairs_by(&theirs, 1, |event| area.region.overlaps(event).then_some(0))?[0],
                None => with_own_pairs(ours.pairs(&theirs)?, sides, [left, right]),
            })
        })?;
        let mut answer =
            self.joined(sides, pairs, if by_samples { Method::Sample } else { Method::SampleAndSketch })?;
        area.into_iter().for_each(|area| area.warn(&mut answer.context));
        let remedy =
            format!("raise `summary_size` under [joins.{name}], which then covers those events alone");
        Ok(warn_if_wide(answer, pairs.most, &remedy))
    }

    /// The cells of `level` in which a sampled left event has a partner, the fullest first.
    pub(super) fn join_cells(
        &self,
        params: JoinParams,
        scopes: [Scope<'_>; 2],
        area: Option<&Area>,
        level: Option<Level>,
    ) -> Result<FeatureCollection, QueryError> {
        let (space, region) = (scopes[0].stream.definition.space, Area::region_of(area));
        let shown = area.map(|area| area.region.bbox()).or(self.extent(&scopes[0])?).unwrap_or(BBox::GLOBE);
        let side = shown.width().max(shown.height()) / CELLS_ACROSS;
        let level = level.unwrap_or_else(|| space.nearest_level(side * space.length_of_a_degree()));
        let ([left, right], mut cells) = (self.sampled_sides(params, scopes, true)?, BTreeMap::new());
        let sides = [&left, &right];
        let Bracket { least, most } = counts(sides, |left, right| {
            net(left, JoinSummary::subtract)?.pairs_by(&*net(right, JoinSummary::subtract)?, 0, |event| {
                let (cell, count) = (Cell::around(event.south_west(), level), cells.len());
                region.overlaps(event).then(|| *cells.entry(cell).or_insert(count))
            })
        })?;

        let (mut context, mut quality) = (self.context(&[&left.scope, &right.scope])?, Quality::default());
        sides.iter().for_each(|side| side.warn_of_unseen(&mut context));
        area.into_iter().for_each(|area| area.warn(&mut context));
        let paired = cells.into_iter().filter_map(|(cell, bin)| Some((cell, bin, *most.get(bin)?)));
        let mut paired = Vec::from_iter(paired.filter(|(.., pairs)| pairs.value > 0.0));
        paired.sort_by(|a, b| b.2.value.total_cmp(&a.2.value));
        if paired.len() > CELLS_MAX {
            return Err(QueryError::Invalid(format!(
                "{} cells have pairs, but an answer holds {CELLS_MAX}; ask for a larger `cell` or a smaller `bbox`",
                paired.len()
            )));
        }
        if most.iter().any(|pairs| pairs.confidence() < 1.0) {
            let message =
                "only cells with a sampled pair are listed; a shorter time range has larger samples";
            context.warn(WarningCode::FewSamples, message);
        }
        let feature = |(cell, bin, most): (Cell, usize, Estimate)| {
            let least = least.get(bin).copied().unwrap_or(Estimate::exact(0.0));
            let most = Estimate { upper: most.upper + unseen_pairs(sides), ..most };
            let bounds =
                finding(sides, Bracket { least, most }, Method::Sample).among(&mut quality, &mut context);
            features::cell(space, cell, bounds)
        };
        let (features, level) = (paired.into_iter().map(feature).collect(), Some(space.level_number(level)));
        let events = left.scope.events();
        Ok(FeatureCollection { measured: None, level, epsilon: None, quality, events, context, features })
    }

    /// Without the sketches' help, the samples must be as large as they can: those of steps, and not of their blocks.
    fn sampled_sides<'a>(
        &self,
        params: JoinParams,
        [left, right]: [Scope<'a>; 2],
        in_steps: bool,
    ) -> Result<[Side<'a, JoinSummary>; 2], QueryError> {
        let side = |scope: Scope<'a>, side| -> Result<_, QueryError> {
            let recipe = JoinRecipe { params, side };
            if !in_steps {
                return self.side(scope, &recipe);
            }
            let sum = |entries: &[_]| self.add_up(&self.in_steps(scope.stream.name(), entries)?, &recipe);
            let [whole, touched] = scope.selection.whole_and_touched(sum)?;
            Ok(Side { scope, sum: Summed { whole, touched } })
        };
        Ok([side(left, summaries::Side::Left)?, side(right, summaries::Side::Right)?])
    }

    pub(super) fn tree_join(
        &self,
        distance: Distance,
        [left, right]: [Scope<'_>; 2],
    ) -> Result<JoinAnswer, QueryError> {
        let (left, right) = (self.tree(left)?, self.tree(right)?);
        let sides = [&left, &right];
        let pairs = pairs(sides, |left, right| {
            let [inserted, deleted] = right.map(|right| {
                let [inserted, deleted] = left.map(|left| left.part.pairs_within(&right.part, distance));
                inserted.less(deleted)
            });
            Ok(with_own_pairs(inserted.less(deleted), sides, [left, right]))
        })?;
        let remedy = "declare the join under [joins] or with `quadrat join set`, and raise its `summary_size` if need be";
        Ok(warn_if_wide(self.joined(sides, pairs, Method::Asp)?, pairs.most, remedy))
    }

    fn tree<'a>(&self, scope @ Scope { stream, .. }: Scope<'a>) -> Result<Side<'a, AspTree>, QueryError> {
        let Places::Points(recipe) = stream.definition.places else {
            return Err(QueryError::Invalid(format!(
                "stream `{}` holds boxes, and `distance` joins points; declare a join with `on = \"overlap\"` or \
                 `on = \"within\"`",
                stream.name()
            )));
        };
        Ok(Side { sum: self.trees(&scope.selection, recipe, &Focus::all())?, scope })
    }
}

/// Where both sides are the same events, each pairs with itself.
fn with_own_pairs<P>(
    pairs: Estimate,
    [left, right]: [&Side<'_, P>; 2],
    layers: [Layers<'_, P>; 2],
) -> Estimate {
    if !left.is_same_as(right) {
        return pairs;
    }
    let seen = layers[0][0].weight.min(layers[1][0].weight);
    let own = seen.saturating_sub(left.scope.selection.totals.deleted.weight) as f64;
    Estimate {
        value: pairs.value.max(own),
        lower: pairs.lower.max(own),
        upper: pairs.upper.max(own),
        ..pairs
    }
}

fn warn_if_wide(mut answer: JoinAnswer, pairs: Estimate, remedy: &str) -> JoinAnswer {
    if pairs.upper - pairs.lower > USEFUL_WIDTH * pairs.value {
        let message = format!("the bounds are far apart; to tighten them for events to come, {remedy}");
        answer.context.warn(WarningCode::WideInterval, message);
    }
    answer
}
