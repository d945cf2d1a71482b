//! The answer to `quadrat zones --step`.

use std::fmt;

use jiff::Timestamp;
use serde::Deserialize;

use super::answer::{Confidence, Context, Events};
use super::measure::{Measured, Reading, dash_note};
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, counted, moment};

#[derive(Deserialize)]
pub struct ZoneSeries {
    /// `None` if the figures are counts.
    #[serde(flatten)]
    measured: Option<Measured>,
    step: Text,
    confidence: Confidence,
    #[serde(flatten)]
    events: Events,
    #[serde(flatten)]
    context: Context,
    series: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    name: Text,
    from: Timestamp,
    to: Timestamp,
    #[serde(flatten)]
    figure: Reading,
}

impl ZoneSeries {
    fn table(&self) -> Table {
        let title = self.measured.as_ref().map_or("estimate".to_owned(), Measured::to_string);
        let columns = [Left("zone"), Left("from"), Left("to"), Right(&title), Right("lower"), Right("upper")];
        let rows = self.series.iter().map(|Row { name, from, to, figure }| {
            let [estimate, lower, upper] =
                if self.measured.is_some() { figure.cells() } else { figure.as_count(self.events) };
            [name.to_string(), moment(*from), moment(*to), estimate, lower, upper]
        });
        Table::new(columns, rows)
    }
}

impl fmt::Display for ZoneSeries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let footer = self.context.footer(self.events);
        let steps: Vec<_> = self.series.chunk_by(|a, b| a.from == b.from).collect();
        let Some(first) = steps.first() else {
            return write!(f, "There are no zones here, or no steps to show.\n{footer}");
        };
        let zones = counted(first.len() as u64, "zone");
        let steps = self.context.steps(&self.step, steps.iter().map(|rows| (rows[0].from, rows[0].to)));
        let dashes = dash_note(self.series.iter().map(|row| row.figure));
        write!(
            f,
            "{}\n\n{dashes}{zones} in {steps}, with {} bounds.\n{footer}",
            self.table(),
            self.confidence
        )
    }
}
