//! Questions about grid cells: where most events are, where few are, and where any are.

use quadrat_common::stream::Space;
use quadrat_common::summary::Places;
use quadrat_summaries::{BBox, Level, Region};

use super::answer::{Number, Quality};
use super::cell_search::Search;
use super::features::{Feature, FeatureCollection};
use super::selection::Bracket;
use super::words::Method;
use super::{Measure, Query, QueryError, TimeRange};
use crate::catalog::Stream;

/// The highest `limit`.
pub const LIMIT_MAX: usize = 10_000;
/// The most occupied cells in one answer.
pub(super) const CELLS_MAX: usize = 100_000;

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
        let (selection, sum) = (&scope.selection, self.sum(&scope.selection, &recipe)?);
        let trees = selection.layers(&sum).map(|[inserted, deleted]| inserted.part.less(&deleted.part));
        let mut context = self.context(&[&scope])?;
        let (space, scale) = (stream.definition.space, scope.scale());
        let within = query.within.as_ref().map(|region| clipped(region, space));
        let within = within.or_else(|| sum.touched.inserted.part.extent().map(Region::from));
        let suited = || {
            let by_events = within.as_ref().map(|within| trees.most.suited_level(within));
            by_events.max(query.within.as_ref().map(coarsest_for)).unwrap_or(Level::GLOBE)
        };
        let level = matches!(query.wanted, Wanted::Hot | Wanted::Occupied)
            .then(|| query.level.unwrap_or_else(suited));

        // Rounded weights move both a cell's count and the total that it is a share of.
        let blur = 2.0 * scale.rounded_share();
        // So do the events that may or may not be in the time range.
        let Bracket { least, most } = selection.weights();
        let events = selection.totals.weight().max(1) as f64;
        let achieved = (trees.most.epsilon() * most.max(1.0) + 2.0 * (most - least)) / events + 2.0 * blur;
        let epsilon = recipe.0.epsilon();
        let search = Search { trees, selection, query, epsilon, achieved, blur, context: &mut context };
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
            epsilon: Some(Number(achieved)),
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
