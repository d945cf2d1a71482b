//! Grid cells whose figures are not counts: readings, or densities.

use serde::Deserialize;

use super::answer::{Bounds, Confidence, Context, Events};
use super::grid;
use super::measure::dash_note;
use crate::text::Column::{Left, Right};
use crate::text::{Table, centre};

#[derive(Deserialize)]
pub struct Surface {
    confidence: Confidence,
    #[serde(flatten)]
    pub events: Events,
    #[serde(flatten)]
    context: Context,
    features: Vec<Feature>,
}

#[derive(Deserialize)]
struct Feature {
    bbox: [f64; 4],
    properties: Properties,
}

#[derive(Deserialize)]
struct Properties {
    level: u32,
    #[serde(flatten)]
    reading: Bounds,
}

impl Surface {
    /// The cells, highest first, with their estimates under `title`; then `note`, whose lines are ended.
    pub fn report(mut self, title: &str, note: &str, is_flat: bool) -> String {
        let height = |cell: &Feature| cell.properties.reading.estimate.unwrap_or(f64::NEG_INFINITY);
        self.features.sort_by(|a, b| height(b).total_cmp(&height(a)));
        let footer = self.context.footer(self.events);
        let Some(Feature { bbox, properties: Properties { level, .. } }) = self.features.first() else {
            return format!("There is no cell to show.\n{note}{footer}");
        };
        let [x, y] = grid::axes(is_flat).map(Right);
        let columns = [x, y, Right(title), Right("lower"), Right("upper"), Left("confidence")];
        let rows = self.features.iter().map(|Feature { bbox, properties }| {
            let ([x, y], [estimate, lower, upper]) = (centre(*bbox), properties.reading.decimals());
            [x, y, estimate, lower, upper, self.confidence.to_string()]
        });
        let (table, size) = (Table::new(columns, rows), grid::size(*level, *bbox, is_flat));
        let dashes = dash_note(self.features.iter().map(|cell| cell.properties.reading));
        format!("{table}\n\nThese are the centres of cells {size}.\n{dashes}{note}{footer}")
    }
}
