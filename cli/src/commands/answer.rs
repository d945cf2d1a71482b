//! The parts that all estimates share, and how they are shown.

use std::fmt;

use jiff::Timestamp;
use serde::Deserialize;

use crate::text::Column::{Left, Right};
use crate::text::{
    Table, Text, count, counted, decimal, decimal_bounds, moment, number, percent, remark, wrap,
};

/// An estimate about the events of one stream.
#[derive(Deserialize)]
pub struct Answer {
    #[serde(flatten)]
    pub figure: Figure,
    #[serde(flatten)]
    pub events: Events,
    #[serde(flatten)]
    pub context: Context,
}

/// All that a time range holds, less deletions.
#[derive(Clone, Copy, Deserialize)]
pub struct Events {
    pub events: u64,
    /// Their sum in a weighted stream, whose estimates are of weight too.
    pub weight: Option<f64>,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Figure {
    #[serde(flatten)]
    pub bounds: Bounds,
    pub confidence: Confidence,
}

/// Each is `None` where nothing supports it, and all are where there is no reading.
#[derive(Clone, Copy, Deserialize)]
pub struct Bounds {
    pub estimate: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

/// The chance that the bounds hold the true answer.
#[derive(Clone, Copy, Deserialize)]
pub struct Confidence(pub f64);

/// What an answer covers, and whatever weakens it.
#[derive(Deserialize)]
pub struct Context {
    from: Option<Timestamp>,
    to: Option<Timestamp>,
    complete_until: Option<Timestamp>,
    nodes: NodeCounts,
    pub warnings: Vec<Warning>,
}

#[derive(Deserialize)]
pub struct NodeCounts {
    current: u64,
    behind: u64,
}

#[derive(Deserialize)]
pub struct Warning {
    code: Text,
    message: Text,
}

impl Events {
    pub fn is_weighted(self) -> bool {
        self.weight.is_some()
    }
}

impl Figure {
    pub fn table(self, is_weighted: bool) -> Table {
        let [estimate, lower, upper] = self.bounds.cells(is_weighted);
        let columns = [Right("estimate"), Right("lower"), Right("upper"), Left("confidence")];
        Table::new(columns, [[estimate, lower, upper, self.confidence.to_string()]])
    }
}

impl Bounds {
    /// Whether there is no reading.
    pub fn is_empty(self) -> bool {
        self.lower.is_none()
    }

    /// The estimate, the lower bound and the upper bound. Counts are whole, but weights keep their fractions.
    pub fn cells(self, is_weighted: bool) -> [String; 3] {
        if is_weighted {
            return self.decimals();
        }
        self.texts(
            [self.estimate, self.lower.map(f64::floor), self.upper.map(f64::ceil)].map(|it| it.map(number)),
        )
    }

    /// Likewise for figures that are not counts.
    pub fn decimals(self) -> [String; 3] {
        let [lower, upper] = match (self.estimate, self.lower.zip(self.upper)) {
            // The bounds of an exact sum part for the rounding of floats, far below the digits shown.
            (Some(exact), Some((lower, upper))) if upper - lower <= 1e-9 * exact.abs() => {
                decimal_bounds(exact, exact).map(Some)
            }
            (_, Some((lower, upper))) => decimal_bounds(lower, upper).map(Some),
            (_, None) => [self.lower.map(decimal), None],
        };
        self.texts([self.estimate.map(decimal), lower, upper])
    }

    fn texts(self, figures: [Option<String>; 3]) -> [String; 3] {
        figures
            .map(|figure| figure.unwrap_or_else(|| if self.is_empty() { "-" } else { "unknown" }.to_owned()))
    }
}

impl Confidence {
    pub fn is_certain(self) -> bool {
        self.0 >= 1.0
    }
}

impl Context {
    /// The lines below the figures of an answer about `events` of one stream.
    pub fn footer(&self, events: Events) -> String {
        format!("{}\n{self}", self.coverage(events, self.from, self.to))
    }

    /// How many events an answer is about, and their time range if they have one.
    pub fn coverage(
        &self,
        events: impl fmt::Display,
        from: Option<Timestamp>,
        to: Option<Timestamp>,
    ) -> String {
        let end = |word, at: Option<_>| at.map(|at| format!(" {word} {}", moment(at))).unwrap_or_default();
        let covers = if self.cuts_steps() { "Covers at most" } else { "Covers" };
        match (from, to) {
            (None, None) => format!("{covers} {events}, over all time."),
            _ => format!("{covers} {events}{}{}.", end("from", from), end("until", to)),
        }
    }

    /// How much `estimate` is of the events in the time range, if those are known.
    pub fn share(&self, events: Events, estimate: Option<f64>) -> String {
        let all = events.weight.unwrap_or(events.events as f64);
        let part = estimate.filter(|_| all > 0.0 && !self.cuts_steps());
        part.map_or("-".to_owned(), |part| format!("{:.1}%", 100.0 * part / all))
    }

    /// Then the answer's `events` are those of whole steps, and more than were asked about.
    fn cuts_steps(&self) -> bool {
        self.warnings.iter().any(|warning| warning.code == Text::new("partial_steps"))
    }
}

/// Puts an answer's warnings on standard error, where they are seen when the answer goes to a file or a program.
pub fn remark_warnings(answer: &str) {
    #[derive(Deserialize)]
    struct Warned {
        warnings: Vec<Warning>,
    }
    // Answers that are no estimates have none.
    if let Ok(Warned { warnings }) = serde_json::from_str(answer) {
        warnings.iter().for_each(remark);
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}", self.figure.table(self.events.is_weighted()), self.context.footer(self.events))
    }
}

impl fmt::Display for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&counted(self.events, "event"))?;
        self.weight.map_or(Ok(()), |weight| write!(f, " of weight {}", decimal(weight)))
    }
}

impl fmt::Display for Confidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_certain() { f.write_str("certain") } else { f.write_str(&percent(self.0)) }
    }
}

/// How fresh the answer is, and then its warnings.
impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.complete_until {
            Some(until) => write!(f, "Complete until {}. {}", moment(until), self.nodes)?,
            None => write!(f, "Not known to be complete. {}", self.nodes)?,
        }
        self.warnings.iter().try_for_each(|warning| write!(f, "\n{warning}"))
    }
}

impl fmt::Display for NodeCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Nodes: {} current, {} behind.", count(self.current), count(self.behind))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&wrap(&format!("warning ({}): {}", self.code, self.message), "", "  "))
    }
}
