//! The answer to `quadrat zones --step`.

use std::fmt;

use jiff::Timestamp;
use serde::Deserialize;

use super::answer::Bounds;
use super::measure::dash_note;
use super::stepped::Stepped;
use crate::text::Column::{Left, Right};
use crate::text::{Table, Text, counted, moment};

pub type ZoneSeries = Stepped<Row>;

#[derive(Deserialize)]
pub struct Row {
    name: Text,
    from: Timestamp,
    to: Timestamp,
    #[serde(flatten)]
    figure: Bounds,
}

impl ZoneSeries {
    fn table(&self) -> Table {
        let title = self.title();
        let columns = [Left("zone"), Left("from"), Left("to"), Right(&title), Right("lower"), Right("upper")];
        let rows = self.series.iter().map(|Row { name, from, to, figure }| {
            let [estimate, lower, upper] = self.cells(*figure);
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
        let steps = self.steps(steps.len());
        let dashes = dash_note(self.series.iter().map(|row| row.figure));
        write!(
            f,
            "{}\n\n{dashes}{zones} in {steps}, with {} bounds.\n{footer}",
            self.table(),
            self.confidence
        )
    }
}
