//! The account of what a node read: every row is accepted, or else rejected or left out for a reason.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::envelope::Format;
use crate::stream::Name;

/// How many rejected rows of each reason are remembered by place.
pub const EXAMPLES_MAX: usize = 3;
/// The longest text kept of an example's place or detail, in characters.
const TEXT_MAX: usize = 240;

/// The reasons for which a sound row is not meant to count.
const LEFT_OUT: [&str; 5] = ["erased", "filtered", "not_a_fix", "repeat", "undone"];

/// Whether rows are left out on purpose for this reason. They are shown apart from rejected ones, and are no sign of
/// trouble.
pub fn is_left_out(reason: &str) -> bool {
    LEFT_OUT.contains(&reason)
}

/// Rows accepted, and the other rows by reason.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// Rows that became events.
    pub accepted: u64,
    /// All other rows, those [left out](is_left_out) too, by a code such as `bad_time`. Codes are text, so that a new
    /// one needs no new protocol.
    pub rejected: BTreeMap<String, Rejections>,
    /// Signs that events were lost before the node could read them, by stream and by a code such as `lost_session`.
    pub suspected: BTreeMap<(Name, String), Suspicion>,
    /// Readings of accepted rows that were made missing, by value.
    pub invalid: BTreeMap<Name, InvalidReadings>,
}

/// The readings of one value that were outside its `valid` range, or were a code for a missing reading.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct InvalidReadings {
    /// The number of such readings.
    pub count: u64,
    /// The first of them, and what is wrong with it.
    pub example: Option<String>,
}

/// The signs of one kind of loss. How many events it has cost, if any, cannot be known.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Suspicion {
    /// How often the sign has been seen.
    pub times: u64,
    /// What showed last, and the remedy.
    pub detail: String,
}

/// The rows rejected or left out for one reason.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Rejections {
    /// The number of such rows.
    pub count: u64,
    /// The first few of those rows.
    pub examples: Vec<Example>,
}

/// One row that gave no event.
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
    /// Counts one row that is rejected or left out. `example` is called only for the first few of each `reason`.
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

    /// Counts one invalid reading of `value`. `example` is called only for the first.
    pub fn invalidate(&mut self, value: &Name, example: impl FnOnce() -> String) {
        match self.invalid.get_mut(value) {
            Some(readings) => readings.count += 1,
            None => {
                let first = InvalidReadings { count: 1, example: Some(shorten(example())) };
                self.invalid.insert(value.clone(), first);
            }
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
        for (value, theirs) in &later.invalid {
            let ours = self.invalid.entry(value.clone()).or_default();
            ours.count = ours.count.saturating_add(theirs.count);
            ours.example = ours.example.take().or_else(|| theirs.example.clone());
        }
    }

    /// A number that grows whenever its examples or suspicions change.
    pub fn details_version(&self) -> u64 {
        let examples = self.rejected.values().map(|rejections| rejections.examples.len() as u64);
        examples
            .chain(self.suspected.values().map(|it| it.times))
            .fold(self.invalid.len() as u64, u64::saturating_add)
    }

    /// Leaves out its examples and suspicions, for a receiver that has them already.
    pub fn omit_details(&mut self) {
        self.rejected.values_mut().for_each(|rejections| rejections.examples.clear());
        self.suspected.clear();
        self.invalid.values_mut().for_each(|readings| readings.example = None);
    }

    /// Takes the details that were [omitted](Self::omit_details) from the tally that came before.
    pub fn restore_details(&mut self, mut earlier: Self) {
        for (reason, rejections) in self.rejected.iter_mut().filter(|(_, it)| it.examples.is_empty()) {
            rejections.examples = earlier.rejected.remove(reason).unwrap_or_default().examples;
        }
        for (value, readings) in self.invalid.iter_mut().filter(|(_, it)| it.example.is_none()) {
            readings.example = earlier.invalid.remove(value).and_then(|it| it.example);
        }
        if self.suspected.is_empty() {
            self.suspected = earlier.suspected;
        }
    }

    /// The rejected rows by reason, without those that were left out.
    pub fn rejections(&self) -> impl Iterator<Item = (&String, &Rejections)> {
        self.rejected.iter().filter(|(reason, _)| !is_left_out(reason))
    }

    /// The rows that were [left out](is_left_out), by reason.
    pub fn left_out(&self) -> impl Iterator<Item = (&String, &Rejections)> {
        self.rejected.iter().filter(|(reason, _)| is_left_out(reason))
    }

    /// The number of rejected rows, without those that were left out.
    pub fn rejected_count(&self) -> u64 {
        total(self.rejections())
    }

    /// The number of rows that were left out.
    pub fn left_out_count(&self) -> u64 {
        total(self.left_out())
    }
}

fn total<'a>(reasons: impl Iterator<Item = (&'a String, &'a Rejections)>) -> u64 {
    reasons.fold(0, |sum, (_, rows)| sum.saturating_add(rows.count))
}

/// The counts on one line, and then a line for each reason, example, value with invalid readings and suspected loss.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} accepted, {} rejected", self.accepted, self.rejected_count())?;
        if let left_out @ 1.. = self.left_out_count() {
            write!(f, ", {left_out} left out")?;
        }
        for (reason, Rejections { count, examples }) in self.rejections() {
            write!(f, "\n  {reason}: {count}")?;
            examples.iter().try_for_each(|example| write!(f, "\n    {example}"))?;
        }
        self.left_out()
            .try_for_each(|(reason, rows)| write!(f, "\n  left out as {reason}: {}", rows.count))?;
        for (value, InvalidReadings { count, example }) in &self.invalid {
            write!(f, "\n  invalid readings of {value}: {count}")?;
            example.iter().try_for_each(|example| write!(f, "\n    {example}"))?;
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

    #[test]
    fn rows_that_are_left_out_are_not_among_the_rejected() {
        let mut tally = Tally { accepted: 5, ..Tally::default() };
        for reason in ["filtered", "repeat", "no_fix", "filtered"] {
            tally.reject(reason, || Example { file: "a.csv".into(), line: 2, detail: "why".into() });
        }
        let expected = "5 accepted, 1 rejected, 3 left out
  no_fix: 1
    a.csv:2: why
  left out as filtered: 2
  left out as repeat: 1";
        assert_eq!(tally.to_string(), expected);
    }

    #[test]
    fn the_example_of_an_invalid_reading_is_sent_once_and_kept() {
        let (value, mut earlier) = ("pm25".parse().unwrap(), Tally::default());
        earlier.invalidate(&value, || "first".into());
        assert!(earlier.details_version() > Tally::default().details_version());
        let mut later = earlier.clone();
        later.invalidate(&value, || "second".into());
        assert_eq!(later.details_version(), earlier.details_version());
        later.omit_details();
        assert_eq!(later.invalid[&value], InvalidReadings { count: 2, example: None });
        later.restore_details(earlier);
        assert_eq!(later.invalid[&value], InvalidReadings { count: 2, example: Some("first".into()) });
    }
}
