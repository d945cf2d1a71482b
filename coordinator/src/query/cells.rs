//! Questions about grid cells: where most events are, where few are, and where any are.

use quadrat_common::stream::Space;
use quadrat_common::summary::Places;
use quadrat_summaries::{BBox, Hotspot, Level, NetTree, Region, ShareError};

use super::answer::{Context, Number, Quality};
use super::features::{Feature, FeatureCollection};
use super::words::{Method, WarningCode};
use super::{Measure, Query, QueryError, TimeRange};
use crate::catalog::Stream;

/// The highest `limit`.
pub const LIMIT_MAX: usize = 10_000;
/// The most occupied cells in one answer.
pub(super) const CELLS_MAX: usize = 100_000;
/// How many are listed if no `limit` is given, of lists that could go on and on.
const FULLEST: usize = 10;
const COLDEST: usize = 100;
/// Without a `share`, a hierarchical hotspot holds this one, or twice epsilon.
const HIERARCHICAL_SHARE: f64 = 0.05;

pub struct CellQuery {
    pub wanted: Wanted,
    pub share: Option<f64>,
    pub level: Option<Level>,
    pub within: Option<Region>,
    pub limit: Option<usize>,
    /// What to give for each occupied cell in place of its count.
    pub measure: Option<Measure>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Hot,
    HierarchicallyHot,
    Cold,
    Occupied,
}

impl Query<'_> {
    pub fn cells(
        &self,
        stream: &Stream,
        time: TimeRange,
        query: &CellQuery,
    ) -> Result<FeatureCollection, QueryError> {
        let Places::Points(recipe) = stream.definition.places else {
            return Err(QueryError::Invalid(format!(
                "stream `{}` holds boxes, and only points are counted by cell; `range` counts the boxes that overlap \
                 a `bbox`",
                stream.name()
            )));
        };
        let scope = self.scope(stream, time)?;
        let sum = self.sum(&scope, &recipe)?;
        let tree = sum.inserted.part.less(&sum.deleted.part);
        let mut context = self.context(&[&scope])?;
        let (space, scale) = (stream.definition.space, scope.scale());
        let within = query.within.as_ref().map(|region| clipped(region, space));
        let within = within.or_else(|| sum.inserted.part.extent().map(Region::from));
        let suited = || {
            let by_events = within.as_ref().map(|within| tree.suited_level(within));
            by_events.max(query.within.as_ref().map(coarsest_for)).unwrap_or(Level::GLOBE)
        };
        let level = matches!(query.wanted, Wanted::Hot | Wanted::Occupied)
            .then(|| query.level.unwrap_or_else(suited));

        // Rounded weights move both a cell's count and the total that it is a share of.
        let blur = 2.0 * scale.rounded_share();
        let search = Search { tree: &tree, query, epsilon: recipe.0.epsilon(), blur, context: &mut context };
        let spots = search.run(level.unwrap_or(Level::GLOBE), within.as_ref())?;
        let (mut quality, mut features) = (Quality::certain(Method::Asp), Vec::new());
        if let (Some(measure), Some(grid)) = (&query.measure, level.zip(within.as_ref())) {
            quality = Quality::default();
            for (cell, finding) in self.measure_cells(&scope, grid, &spots, measure, &mut context)? {
                features.push(Feature::cell(space, cell, quality.note(finding, &mut context)));
            }
        } else {
            features.extend(
                spots.iter().map(|spot| Feature::cell(space, spot.cell, scale.count(spot.count).into())),
            );
        }
        Ok(FeatureCollection {
            measure: query.measure.clone(),
            level: level.map(|level| space.level_number(level)),
            epsilon: Some(Number(tree.epsilon() + 2.0 * blur)),
            quality,
            events: scope.events(),
            context,
            features,
        })
    }
}

/// A flat space has no cells beyond its bounds.
pub(super) fn clipped(region: &Region, space: Space) -> Region {
    let Space::Flat(plane) = space else { return region.clone() };
    let inside = plane.bbox(plane.bounds()).filter(|_| region.polygons().is_none()).and_then(|bounds| {
        let ([west, south, east, north], limits) = (region.bbox().to_array(), bounds.to_array());
        BBox::from_array([
            west.max(limits[0]),
            south.max(limits[1]),
            east.min(limits[2]),
            north.min(limits[3]),
        ])
        .ok()
    });
    inside.filter(|bbox| !bbox.crosses_antimeridian()).map_or_else(|| region.clone(), Region::from)
}

/// Cells much larger than what was asked about would show the events around it.
fn coarsest_for(region: &Region) -> Level {
    let side = region.bbox().width().max(region.bbox().height());
    Level::nearest(Level::GLOBE.metres() * side / 360.0 / 4.0)
}

struct Search<'a> {
    tree: &'a NetTree<'a>,
    query: &'a CellQuery,
    /// The stream's.
    epsilon: f64,
    /// How far a share of the weights as they were read can be from that of their units.
    blur: f64,
    context: &'a mut Context,
}

impl Search<'_> {
    /// `within` is `None` if there are no events to tell where to look.
    fn run(mut self, level: Level, within: Option<&Region>) -> Result<Vec<Hotspot>, QueryError> {
        let (&CellQuery { wanted, share, limit, .. }, tree) = (self.query, self.tree);
        if let Some(share) = share.filter(|&share| wanted != Wanted::Cold && share <= self.epsilon) {
            return Err(QueryError::Invalid(format!(
                "`share` ({share}) must exceed the stream's epsilon ({}); raise it, or leave it out",
                self.epsilon
            )));
        }
        let Some(within) = within else { return Ok(Vec::new()) };
        match (wanted, share) {
            (Wanted::Hot, None) => Ok(tree.fullest(level, limit.unwrap_or(FULLEST), within)),
            (Wanted::Hot | Wanted::HierarchicallyHot, _) if tree.events() == 0 => Ok(Vec::new()),
            (Wanted::Hot, Some(share)) => self.up_to_limit(tree.hotspots(level, share - self.blur, within)),
            (Wanted::HierarchicallyHot, _) => {
                let share =
                    share.unwrap_or_else(|| HIERARCHICAL_SHARE.max(2.0 * (tree.epsilon() + self.blur)));
                self.up_to_limit(tree.hierarchical_hotspots(share - self.blur, within))
            }
            (Wanted::Cold, _) => {
                let share = share.unwrap_or(self.epsilon);
                let achieved = tree.epsilon() + 2.0 * self.blur;
                if share < achieved {
                    let message = format!(
                        "`share` is below the epsilon achieved ({achieved}), so cells that are as cold may be missing"
                    );
                    self.context.warn(WarningCode::SmallShare, message);
                }
                Ok(tree.coldspots((share - self.blur).max(0.0), within, limit.unwrap_or(COLDEST)))
            }
            (Wanted::Occupied, _) => self.occupied(level, within),
        }
    }

    fn up_to_limit(&mut self, spots: Result<Vec<Hotspot>, ShareError>) -> Result<Vec<Hotspot>, QueryError> {
        let mut spots = spots.map_err(|ShareError { epsilon, .. }| {
            QueryError::Invalid(format!(
                "`share` must exceed {}, to which deletions, rounded weights, a node's budget or trees of an earlier \
                 `epsilon` have raised the epsilon achieved; raise it, or leave it out",
                epsilon + self.blur
            ))
        })?;
        let (found, limit) = (spots.len(), self.query.limit.unwrap_or(LIMIT_MAX));
        if found > limit {
            self.context.warn(
                WarningCode::Truncated,
                format!("{found} cells reach the share; `limit` keeps the fullest {limit}"),
            );
            spots.truncate(limit);
        }
        Ok(spots)
    }

    fn occupied(&mut self, level: Level, within: &Region) -> Result<Vec<Hotspot>, QueryError> {
        let cells = self.tree.cells(level, within);
        if cells.len() > CELLS_MAX {
            return Err(QueryError::Invalid(format!(
                "{} cells are occupied, but an answer holds {CELLS_MAX}; ask for a lower `level`, a larger `cell` or a \
                 smaller `bbox`",
                cells.len()
            )));
        }
        if let coarse @ 1.. = cells.iter().filter(|spot| spot.cell.level() < level).count() {
            let message = if self.query.measure.is_some() {
                "where events are too sparse for the summaries to place, only cells with a sampled one are listed".into()
            } else {
                format!(
                    "{coarse} of the cells are larger than asked for, where events are too sparse for the summaries \
                     to tell more; each has its `level`"
                )
            };
            self.context.warn(WarningCode::CoarseCells, message);
        }
        Ok(cells)
    }
}
