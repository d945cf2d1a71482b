//! What the answers that go step by step share.

use serde::Deserialize;

use super::answer::{Confidence, Context, Events};
use super::measure::{Measured, Reading};
use crate::text::Text;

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

    /// A row's estimate and its bounds.
    pub fn cells(&self, figure: Reading) -> [String; 3] {
        if self.measured.is_some() { figure.cells() } else { figure.as_count(self.events) }
    }
}
