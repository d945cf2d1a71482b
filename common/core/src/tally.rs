//! The account of what a node read: every row is either accepted or rejected for a reason.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::envelope::Format;

/// How many rejected rows of each reason are remembered by place.
pub const EXAMPLES_MAX: usize = 3;
/// The longest text kept of an example's place or detail, in characters.
const TEXT_MAX: usize = 240;

/// Rows accepted, and rows rejected by reason.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// Rows that became events.
    pub accepted: u64,
    /// The others, by a code such as `bad_time`. Codes are text, so that a new one needs no new protocol.
    pub rejected: BTreeMap<String, Rejections>,
}

/// The rows rejected for one reason.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Rejections {
    /// How many there were.
    pub count: u64,
    /// The first few.
    pub examples: Vec<Example>,
}

/// One rejected row.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Example {
    /// The file's path, or `standard input`.
    pub file: String,
    /// The line on which the row begins, from 1.
    pub line: u64,
    /// What is wrong with it and, where a setting would help, which.
    pub detail: String,
}

impl Format for Tally {
    const WHAT: &'static str = "tally";
}

impl Tally {
    /// Counts one rejected row. `example` is called only for the first few of each `reason`.
    pub fn reject(&mut self, reason: &str, example: impl FnOnce() -> Example) {
        let rejections = match self.rejected.get_mut(reason) {
            Some(rejections) => rejections,
            None => self.rejected.entry(reason.to_owned()).or_default(),
        };
        rejections.count += 1;
        if rejections.examples.len() < EXAMPLES_MAX {
            let Example { file, line, detail } = example();
            rejections.examples.push(Example { file: shorten(file), line, detail: shorten(detail) });
        }
    }

    /// Adds the rows of a later tally.
    pub fn add(&mut self, later: &Self) {
        self.accepted = self.accepted.saturating_add(later.accepted);
        for (reason, theirs) in &later.rejected {
            let ours = self.rejected.entry(reason.clone()).or_default();
            ours.count = ours.count.saturating_add(theirs.count);
            ours.examples.extend_from_slice(&theirs.examples);
            ours.examples.truncate(EXAMPLES_MAX);
        }
    }

    /// The number of examples kept. They are only ever added, so an equal number means equal examples.
    pub fn example_count(&self) -> usize {
        self.rejected.values().map(|rejections| rejections.examples.len()).sum()
    }

    /// The number of rejected rows, whatever the reason.
    pub fn rejected_count(&self) -> u64 {
        self.rejected.values().fold(0, |sum, rejections| sum.saturating_add(rejections.count))
    }
}

/// The counts on one line, and then a line for each reason and each example.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} accepted, {} rejected", self.accepted, self.rejected_count())?;
        for (reason, Rejections { count, examples }) in &self.rejected {
            write!(f, "\n  {reason}: {count}")?;
            examples.iter().try_for_each(|example| write!(f, "\n    {example}"))?;
        }
        Ok(())
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file, self.line, self.detail)
    }
}

fn shorten(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(TEXT_MAX) {
        text.replace_range(end.., "…");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rejecting(lines: std::ops::Range<u64>) -> Tally {
        let mut tally = Tally::default();
        for line in lines {
            tally.reject("bad_time", || Example { file: "a.csv".into(), line, detail: "é".repeat(500) });
        }
        tally
    }

    #[test]
    fn every_row_is_counted_and_the_first_few_are_kept() {
        let mut tally = rejecting(1..3);
        tally.add(&rejecting(3..11));
        let examples = &tally.rejected["bad_time"].examples;
        assert_eq!(tally.rejected_count(), 10);
        assert_eq!(examples.iter().map(|example| example.line).collect::<Vec<_>>(), [1, 2, 3]);
        assert_eq!(examples[0].detail.chars().count(), TEXT_MAX + 1);
    }
}
