//! What the answers that go step by step share.

use quadrat_api::answer::{Bounds, Stepped};

use super::{confidence, counts, decimals, title};
use crate::text::counted;

/// The heading of the estimates' column.
pub fn heading<Row>(answer: &Stepped<Row>) -> String {
    answer.measured.as_ref().map_or("estimate".to_owned(), title)
}

/// A row's estimate and its bounds.
pub fn figures<Row>(answer: &Stepped<Row>, bounds: Bounds) -> [String; 3] {
    if answer.measured.is_some() { decimals(bounds) } else { counts(bounds, answer.events.weight.is_some()) }
}

/// Such as `24 steps of 1h, with certain bounds`.
pub fn summary<Row>(answer: &Stepped<Row>, steps: usize) -> String {
    format!(
        "{} of {}, with {} bounds",
        counted(steps as u64, "step"),
        answer.step,
        confidence(answer.quality)
    )
}
