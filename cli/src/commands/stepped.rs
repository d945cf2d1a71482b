//! What the answers that go step by step share.

use serde::Deserialize;

use super::answer::{Bounds, Confidence, Context, Events};
use super::measure::Measured;
use crate::text::{Text, counted};

#[derive(Deserialize)]
pub struct Stepped<Row> {
    /// `None` if the figures are counts.
    #[serde(flatten)]
    pub measured: Option<Measured>,
    pub step: Text,
    pub confidence: Confidence,
    #[serde(flatten)]
    pub events: Events,
    #[serde(flatten)]
    pub context: Context,
    pub series: Vec<Row>,
}

impl<Row> Stepped<Row> {
    /// The heading of the estimates' column.
    pub fn title(&self) -> String {
        self.measured.as_ref().map_or("estimate".to_owned(), Measured::to_string)
    }

    /// Such as `24 steps of 1h`.
    pub fn steps(&self, count: usize) -> String {
        format!("{} of {}", counted(count as u64, "step"), self.step)
    }

    /// A row's estimate and its bounds.
    pub fn cells(&self, figure: Bounds) -> [String; 3] {
        if self.measured.is_some() { figure.decimals() } else { figure.cells(self.events.is_weighted()) }
    }
}
