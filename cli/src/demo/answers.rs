//! The coordinator's estimates beside the exact answers, and whether their bounds hold.

use std::fmt;

use super::Error;
use super::exact::{Exact, KEYS_MAX, Truth};
use super::places::PLACES_MAX;
use super::questions::{Estimate, Quantity, Question};
use crate::report::{self, confidence, counts, decimals};
use crate::text::Column::{Left, Right};
use crate::text::{Table, count, decimal, indent, wrap};

/// Wide enough for most labels, so that the tables line up.
const LABEL_WIDTH: usize = 40;
/// Readings added up in another order differ in their last bits, by less than this share.
const ROUNDING: f64 = 1e-9;

pub struct Answers<'a> {
    questions: &'a [Question],
    exact: &'a Exact,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    /// Certain bounds meet at the exact answer.
    Pinned,
    Held,
    /// Probable bounds leave it out, as now and then they must.
    Missed,
    /// Certain bounds leave it out.
    Broken,
    /// The exact answer is not known.
    Unchecked,
}

impl<'a> Answers<'a> {
    pub fn new(questions: &'a [Question], exact: &'a Exact) -> Self {
        Self { questions, exact }
    }

    /// Fails if any certain bounds leave out the exact answer.
    pub fn check(&self) -> Result<(), Error> {
        let broken = self.estimates().filter(|(_, estimate)| self.verdict(estimate) == Verdict::Broken);
        let named: Vec<_> =
            broken.map(|(question, one)| format!("{}: {}", question.title, one.label)).collect();
        if named.is_empty() { Ok(()) } else { Err(Error::Unsound(named)) }
    }

    fn estimates(&self) -> impl Iterator<Item = (&Question, &Estimate)> {
        self.questions.iter().flat_map(|question| question.estimates.iter().map(move |one| (question, one)))
    }

    fn verdict(&self, estimate: &Estimate) -> Verdict {
        let ([_, lower, upper], quality) = (estimate.figure.bounds.figures(), estimate.figure.quality);
        let Some((lower, upper)) = lower.zip(upper) else { return Verdict::Unchecked };
        let (exact, slack) = match self.exact.value(&estimate.of) {
            Some(Truth::Count(exact)) => (exact as f64, 0.0),
            Some(Truth::Reading(exact)) => (exact, ROUNDING * exact.abs().max(1.0)),
            None => return Verdict::Unchecked,
        };
        match ((lower - slack..=upper + slack).contains(&exact), quality.is_certain()) {
            (true, true) if lower == upper => Verdict::Pinned,
            (true, _) => Verdict::Held,
            (false, false) => Verdict::Missed,
            (false, true) => Verdict::Broken,
        }
    }

    fn row(&self, one: &Estimate) -> [String; 6] {
        let [estimate, lower, upper] =
            if is_count(one) { counts(one.figure.bounds, false) } else { decimals(one.figure.bounds) };
        let exact = self.exact.value(&one.of).map_or("-".to_owned(), |exact| match exact {
            Truth::Count(exact) => count(exact),
            Truth::Reading(exact) => decimal(exact),
        });
        let outcome = match self.verdict(one) {
            Verdict::Missed => ", missed",
            Verdict::Broken => ", BROKEN",
            _ => "",
        };
        [one.label.clone(), exact, estimate, lower, upper, confidence(one.figure.quality) + outcome]
    }

    fn summary(&self) -> String {
        let any = |verdict| self.estimates().any(|(_, estimate)| self.verdict(estimate) == verdict);
        let mut sentences = vec![match (any(Verdict::Broken), any(Verdict::Missed)) {
            (true, _) => "Some certain bounds do NOT hold the exact answer.",
            (_, true) => "All certain bounds hold. A 95% interval missed, as about one in twenty does.",
            _ => "Every exact answer, from a second scan of the data, lies within its bounds.",
        }];
        let mut certain =
            self.estimates().filter(|(_, one)| is_count(one) && one.figure.quality.is_certain());
        if certain.all(|(_, estimate)| self.verdict(estimate) == Verdict::Pinned) && any(Verdict::Pinned) {
            sentences.push(
                "The counts are exact only because the data is small. With more places in a step, the bounds part.",
            );
        }
        let unchecked = format!(
            "A dash marks a join of over {} keys or {} places, too many to count,\n\
             a value of as many different readings, or an answer in which a deletion matches no event.",
            count(KEYS_MAX as u64),
            count(PLACES_MAX as u64)
        );
        sentences.extend(any(Verdict::Unchecked).then_some(unchecked.as_str()));
        sentences.join("\n")
    }
}

fn is_count(estimate: &Estimate) -> bool {
    !matches!(estimate.of, Quantity::Reading(_))
}

impl fmt::Display for Answers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Question { title, estimates, warnings } in self.questions {
            let rows: Vec<_> = estimates.iter().map(|estimate| self.row(estimate)).collect();
            // Joins count into the billions, and need the room.
            let is_wide = rows.iter().any(|[_, _, _, _, upper, _]| upper.len() > "estimate".len());
            let label = " ".repeat(if is_wide { 0 } else { LABEL_WIDTH });
            let columns = [
                Left(&label),
                Right("   exact"),
                Right("estimate"),
                Right("   lower"),
                Right("   upper"),
                Left("confidence"),
            ];
            writeln!(f, "{}", wrap(title, "", "    "))?;
            if !rows.is_empty() {
                writeln!(f, "{}", indent(Table::new(columns, rows)))?;
            }
            warnings.iter().try_for_each(|warning| writeln!(f, "{}", report::warning(warning)))?;
            writeln!(f)?;
        }
        f.write_str(&self.summary())
    }
}

#[cfg(test)]
mod tests {
    use quadrat_common::stream::Name;
    use quadrat_summaries::BBox;

    use super::*;
    use quadrat_api::answer::{Bounds, Figure, Method, Number, Quality};

    /// The report on bounds of 10 to 12, and whether it passes.
    fn judge(confidence: f64, exact: Option<u128>) -> (String, bool) {
        let of = Quantity::InBox(Name::from_lossy("a"), BBox::GLOBE);
        let bounds =
            Bounds { estimate: Some(Number(11.0)), lower: Some(Number(10.0)), upper: Some(Number(12.0)) };
        let figure =
            Figure { bounds, quality: Quality { confidence: Number(confidence), method: Method::Asp } };
        let estimates = vec![Estimate { label: "here".to_owned(), of: of.clone(), figure }];
        let questions = [Question { title: "Range".to_owned(), estimates, warnings: Vec::new() }];
        let exact = Exact(vec![(of, exact.map(Truth::Count))]);
        let answers = Answers::new(&questions, &exact);
        (answers.to_string(), answers.check().is_ok())
    }

    #[test]
    fn only_certain_bounds_that_miss_fail_the_demo() {
        let cases = [
            (1.0, Some(12), "lies within its bounds", true),
            (1.0, Some(13), "certain, BROKEN", false),
            (1.0, Some(9), "do NOT hold", false),
            (0.95, Some(13), "95%, missed", true),
            (0.95, None, "too many to count", true),
        ];
        for (confidence, exact, words, passes) in cases {
            let (report, passed) = judge(confidence, exact);
            assert!(report.contains(words) && passed == passes, "{report}");
        }
    }
}
