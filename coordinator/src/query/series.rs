//! Counts or readings, step by step.

use quadrat_common::time::Step;
use schemars::JsonSchema;
use serde::Serialize;

use super::answer::{Bounds, Context, Events, Quality, Rfc3339};
use super::{Area, Measure, Query, QueryError, Steps, TimeRange};
use crate::catalog::Stream;

#[derive(Serialize, JsonSchema)]
pub struct Series {
    #[serde(flatten)]
    measure: Option<Measure>,
    step: String,
    #[serde(flatten)]
    quality: Quality,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    context: Context,
    series: Vec<Point>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SeriesStep")]
struct Point {
    from: Rfc3339,
    to: Rfc3339,
    #[serde(flatten)]
    count: Bounds,
}

impl Query<'_> {
    pub fn series(
        &self,
        stream: &Stream,
        time: TimeRange,
        step: Option<Step>,
        area: Option<&Area>,
        measure: Option<Measure>,
    ) -> Result<Series, QueryError> {
        let scope = self.scope(stream, time)?;
        let mut context = self.context(&[&scope])?;
        let Steps { step, rows } = self.steps(&scope, step, &mut context)?;
        let (mut series, mut quality) = (Vec::new(), Quality::default());
        for row in &rows {
            let [from, to] = row.ends();
            let finding = self.find(&scope, row, area, measure.as_ref(), &mut context)?;
            series.push(Point { from, to, count: quality.note(finding, &mut context) });
        }
        Ok(Series { measure, step: step.to_string(), quality, events: scope.events(), context, series })
    }
}
