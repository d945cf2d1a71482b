//! The account of what a node read: every row is either accepted or rejected for a reason.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::envelope::Format;
use crate::stream::Name;

/// How many rejected rows of each reason are remembered by place.
pub const EXAMPLES_MAX: usize = 3;
/// The longest text kept of an example's place or detail, in characters.
const TEXT_MAX: usize = 240;

/// Rows accepted, and rows rejected by reason.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// Rows that became events.
    pub accepted: u64,
    /// Rejected rows, by a code such as `bad_time`. Codes are text, so that a new one needs no new protocol.
    pub rejected: BTreeMap<String, Rejections>,
    /// Signs that events were lost before the node could read them, by stream and by a code such as `lost_session`.
    pub suspected: BTreeMap<(Name, String), Suspicion>,
}

/// The signs of one kind of loss. How many events it has cost, if any, cannot be known.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Suspicion {
    /// How often the sign has been seen.
    pub times: u64,
    /// What showed last, and the remedy.
    pub detail: String,
}

/// The rows rejected for one reason.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Rejections {
    /// The number of rejected rows.
    pub count: u64,
    /// The first few of those rows.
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
    const VERSION: u8 = 2;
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

    /// Notes a sign that events of `stream` were lost on their way to the node. Answers warn of it until it is
    /// dismissed. Each call costs a report its `detail` again, so call it for an occasion, not for a message.
    pub fn suspect_loss(&mut self, stream: &Name, cause: &str, detail: String) {
        let suspicion = self.suspected.entry((stream.clone(), cause.to_owned())).or_default();
        *suspicion = Suspicion { times: suspicion.times + 1, detail: shorten(detail) };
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
        for (key, theirs) in &later.suspected {
            let ours = self.suspected.entry(key.clone()).or_default();
            *ours = Suspicion { times: ours.times.saturating_add(theirs.times), ..theirs.clone() };
        }
    }

    /// A number that grows whenever its examples or suspicions change.
    pub fn details_version(&self) -> u64 {
        let examples = self.rejected.values().map(|rejections| rejections.examples.len() as u64);
        examples.chain(self.suspected.values().map(|it| it.times)).fold(0, u64::saturating_add)
    }

    /// Leaves out its examples and suspicions, for a receiver that has them already.
    pub fn omit_details(&mut self) {
        self.rejected.values_mut().for_each(|rejections| rejections.examples.clear());
        self.suspected.clear();
    }

    /// Takes the details that were [omitted](Self::omit_details) from the tally that came before.
    pub fn restore_details(&mut self, mut earlier: Self) {
        for (reason, rejections) in self.rejected.iter_mut().filter(|(_, it)| it.examples.is_empty()) {
            rejections.examples = earlier.rejected.remove(reason).unwrap_or_default().examples;
        }
        if self.suspected.is_empty() {
            self.suspected = earlier.suspected;
        }
    }

    /// The number of rejected rows, whatever the reason.
    pub fn rejected_count(&self) -> u64 {
        self.rejected.values().fold(0, |sum, rejections| sum.saturating_add(rejections.count))
    }
}

/// The counts on one line, and then a line for each reason, example and suspected loss.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} accepted, {} rejected", self.accepted, self.rejected_count())?;
        for (reason, Rejections { count, examples }) in &self.rejected {
            write!(f, "\n  {reason}: {count}")?;
            examples.iter().try_for_each(|example| write!(f, "\n    {example}"))?;
        }
        self.suspected.values().try_for_each(|it| write!(f, "\n  events may have been lost: {}", it.detail))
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
